"""``--scheduler``."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import metadata

from joblib import parallel_config

from sksamd._extras import import_extra
from sksamd._version import __version__

_PATIENCE_S = 10


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Send joblib's work to the Dask scheduler at `address`, if there is one."""
    if address is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"No Dask scheduler answers at {address} ({error}). Check --scheduler.") from error
    with client:
        # joblib would wait for ever on a worker that cannot unpickle its task.
        try:
            found = client.submit(metadata.version, "sksamd", pure=False).result(timeout=6 * _PATIENCE_S)
        except TimeoutError:
            raise OSError(f"The scheduler at {address} has no free worker. Start one.") from None
        except ImportError:
            found = None
        if found != __version__:
            raise OSError(f"The workers at {address} lack sksamd {__version__}. Install it there.")
        try:
            with parallel_config(backend="dask", client=client):
                yield
        except distributed.KilledWorker as error:
            raise OSError("A task killed each worker that tried it. Give the workers more memory.") from error
        except CancelledError as error:
            raise OSError(f"The scheduler at {address} was lost. Run the command again.") from error
