"""Finding and reading the one-file-a-subject tables of the public data sets."""

import lzma
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd


def subject_files(folder: str | os.PathLike[str], pattern: re.Pattern[str], example: str) -> dict[str, Path]:
    """The file of each subject, the pattern's first group, anywhere below `folder`; in order of subject."""
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise FileNotFoundError(f"{root} is not a folder. Pass the one that holds files like {example}.")
    found: dict[str, Path] = {}
    for path in sorted(root.rglob("*")):
        if match := pattern.fullmatch(path.name):
            first = found.setdefault(match[1], path)
            if first.parent != path.parent:  # side by side, they are one file and its compressed copy
                raise ValueError(f"Subject {match[1]} is in both {first} and {path}. Pass just one folder.")
    if not found:
        raise FileNotFoundError(f"{root} holds no file named like {example}. Unpack any archive first.")
    return dict(sorted(found.items()))


def read_table(path: Path, **options: Any) -> pd.DataFrame:
    """`pandas.read_csv`, for a table that must be complete, with errors that name the file."""
    remedy = "Download the file again."
    try:
        table = pd.read_csv(path, **options)
    except (ValueError, EOFError, lzma.LZMAError) as error:
        raise ValueError(f"{path} cannot be read: {str(error).strip()}. {remedy}") from error
    if table.empty:
        raise ValueError(f"{path} holds no samples. {remedy}")
    incomplete = table.isna().any(axis=1).to_numpy()
    if incomplete.any():
        raise ValueError(f"{path} lacks values in data row {incomplete.argmax() + 1}. {remedy}")
    return table
