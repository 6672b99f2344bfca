"""Finding the one-file-a-subject tables of the public data sets."""

import os
import re
from pathlib import Path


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
