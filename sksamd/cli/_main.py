"""Running a command, and turning what goes wrong into one line."""

import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from importlib import import_module

from sksamd.cli._arguments import make_parser
from sksamd.cli._messages import complain

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's, and return its exit status."""
    args = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain("note", str(message))
            # Imported late, so that --help does not wait for scikit-learn.
            return import_module(f"sksamd.cli._{args.command}").run(args)
    except KeyboardInterrupt:
        complain("interrupted", "Finished files are kept, and none is half-written.")
        return _INTERRUPTED
    except (BrokenExecutor, MemoryError):
        complain("error", "Memory ran out, or a worker was killed. Run the command again with fewer --jobs.")
    except OSError as error:
        complain("error", f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except (ValueError, ImportError) as error:
        complain("error", str(error))
    return 1
