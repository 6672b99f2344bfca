"""A folder of the user's own labelled files, one for each subject."""

import os
import unicodedata
import warnings
from collections.abc import Collection
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.datasets import _iuwds, _wisdm
from sksamd.io import (
    File,
    doubt_of_unread,
    find_recordings,
    make_windows,
    parse_number,
    read_labelled,
    recording_name,
    text_blocks,
    walking_among,
)


def recognise(folder: str | os.PathLike[str]) -> Literal["wisdm", "iuwds", "labelled"]:
    """Whose files `folder` holds."""
    for path in _files(folder):
        if _wisdm.FILE_NAME.fullmatch(path.name):
            return "wisdm"
        if _iuwds.FILE_NAME.fullmatch(path.name):
            with closing(text_blocks(File(str(path)))) as blocks:
                if b"lw_x" in next(blocks, b"").lower():
                    return "iuwds"
    return "labelled"


def labelled_recordings(
    folder: str | os.PathLike[str], *, walking_labels: Collection[str] | None = None, **reading: Any
) -> Bunch:
    """The `recordings` in `folder` with their `labels`, `groups` and `paths`; and which labels are `walking`.

    Labels are compared without regard to case or to the spelling of numbers. Without `walking_labels`,
    walking is 1, true or yes among two-valued labels, and otherwise a label that plainly names walking
    or stairs. A label that only might is refused.
    """
    paths = _files(folder)
    if doubt := doubt_of_unread(Path(folder).expanduser()):
        warnings.warn(doubt, UserWarning, stacklevel=2)
    stems = [(path.parent / recording_name(path)).relative_to(Path(folder).expanduser()) for path in paths]
    subjects = [stem.as_posix() for stem in stems]
    if (twice := pd.Index(subjects).duplicated()).any():
        raise ValueError(f"{paths[twice.argmax()]} is a second file of the same name. Keep one a subject.")
    recordings, labels, found = [], [], set()
    for path in paths:
        recording, cells = read_labelled(path, **reading)
        codes, spellings = pd.factorize(cells)
        names = [_normalised(spelling) for spelling in spellings]
        recordings.append(recording)
        labels.append(np.array(names, dtype=object)[codes])
        found |= set(filter(None, names))
    walking = _walking(sorted(found), walking_labels)
    return Bunch(recordings=recordings, labels=labels, groups=subjects, paths=paths, walking=walking)


def load_labelled(
    folder: str | os.PathLike[str], window_s: float = 10, step_s: float = 10, **reading: Any
) -> Bunch:
    """The windows of `labelled_recordings`, at the lowest of their rates."""
    data = labelled_recordings(folder, **reading)
    rates = {recording.fs for recording in data.recordings}
    windows = make_windows(
        data.recordings,
        rates.pop() if len(rates) == 1 else round(min(rates)),
        window_s=window_s,
        step_s=step_s,
        labels=data.labels,
        groups=data.groups,
        walking_labels=data.walking,
    )
    _warn_of_unused(dict(zip(data.groups, data.paths, strict=True)), windows.groups, window_s)
    return windows


def _files(folder: str | os.PathLike[str]) -> list[Path]:
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise FileNotFoundError(f"{root} is not a folder. Pass the one that holds a file for each subject.")
    if not (paths := list(find_recordings(root))):
        raise FileNotFoundError(f"{root} holds no CSV files. Pass the folder with a file for each subject.")
    return paths


def _normalised(label: str) -> str | None:
    if (number := parse_number(label)) is not None:
        return None if np.isnan(number) else f"{number:.15g}"
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")


def _walking(found: list[str], chosen: Collection[str] | None) -> list[str]:
    shown = f"{found[:20]}" + (f" and {len(found) - 20} more" if len(found) > 20 else "")
    if chosen is not None:
        if absent := [label for label in chosen if _normalised(label) not in found]:
            raise ValueError(f"walking_labels= names {absent[0]!r}, but the labels are {shown}.")
        return [label for label in found if label in map(_normalised, chosen)]
    meanings = walking_among(found)
    if None in meanings:
        raise ValueError(
            f"It is unclear whether {found[meanings.index(None)]!r} is walking. Name the labels that are, "
            f"out of {shown}, with walking_labels=."
        )
    if not (walking := [label for label, meaning in zip(found, meanings, strict=True) if meaning]):
        raise ValueError(f"None of the labels {shown} is known as walking. Name them with walking_labels=.")
    return walking


def _warn_of_unused(paths: dict[str, Path], groups: Array, window_s: float) -> None:
    for subject in sorted(set(paths) - set(groups)):
        warnings.warn(
            f"{paths[subject]} is left out: it has no {window_s:g} s with one label and without a gap.",
            UserWarning,
            stacklevel=3,
        )
