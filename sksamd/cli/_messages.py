"""Lines for the terminal."""

import re
import sys
from typing import TextIO

_FLAGS = {"walking_labels": "--walking", "n_jobs": "--jobs", "overwrite": "--overwrite", "out": "--out"} | {
    keyword: "--" + keyword.replace("_", "-")
    for keyword in (
        "fs", "unit", "time_format", "columns", "time_column", "label_column", "timezone", "min_steps",
        "window_s", "step_s", "subset",
    )
}  # fmt: skip
_NAMES = "|".join(_FLAGS)
# A keyword with its value, if any. What follows must end a word, or it is a path such as fs=50/walk.csv.
_KEYWORD = re.compile(rf"(?<!\S)({_NAMES})=('[^']*'|[-+.\w]*\w)?(?=[.,;:]?(?:\s|$))")
_SUBJECT = re.compile(rf"^({_NAMES})(?= must )")
_VALUES = {None: "", "True": "", "False": " none"}


def with_flags(message: str) -> str:
    """`message` with the command's flags in place of Python's keywords."""
    message = _KEYWORD.sub(lambda m: _FLAGS[m[1]] + _VALUES.get(m[2], f" {m[2]}"), message)
    return _SUBJECT.sub(lambda m: _FLAGS[m[1]], message)


def say(text: str, stream: TextIO | None = None) -> None:
    """Print above any progress bar, escaping what a terminal would obey or cannot show."""
    from tqdm import tqdm

    stream = stream or sys.stdout
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    tqdm.write(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)
    stream.flush()


def complain(kind: str, message: str, file: str | None = None) -> None:
    """Print one line on standard error."""
    about = "" if file is None else f"{file}: "
    say(" ".join(f"sksamd: {kind}: {about}{with_flags(message)}".splitlines()), sys.stderr)


def on_terminal() -> bool:
    """Whether someone is there to watch a progress bar."""
    return sys.stderr.isatty()
