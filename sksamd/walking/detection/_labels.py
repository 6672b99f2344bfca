"""Continuous recordings with a label for each sample, and perhaps the times of their steps."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sksamd._jit import Array
from sksamd.io import Recording, walking_among
from sksamd.walking.detection._input_checks import check_recording
from sksamd.walking.features import check_gait_rate
from sksamd.walking.network import OTHER, RUNNING, UNKNOWN, WALKING

_RUNNING = re.compile(
    r"((slow|fast|treadmill)[\W_]*)?(run|running|jog|jogging)([\W_]*(slow|fast|treadmill))?"
)


class Labelled(NamedTuple):
    """A checked recording. `gait` tells of each sample whether it is walking, running, other or unknown."""

    acceleration: Array
    fs: float
    gait: Array
    steps_s: Array | None


@contextmanager
def _naming(number: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"recordings[{number}]: {error}") from None


def one_for_each(name: str, values: Any, count: int) -> list[Any]:
    """`values` as a list, if there is one for each of `count` recordings."""
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if len(listed) != count:
        raise ValueError(f"{name} has {len(listed)} entries for {count} recording(s). Give one for each.")
    return listed


def check_steps(steps: Any, duration_s: float) -> Array:
    """Sorted step times in s, if they can belong to a recording of `duration_s`."""
    times = np.asarray(steps)
    if times.ndim != 1 or (len(times) and times.dtype.kind not in "fiu"):
        raise ValueError(f"Its steps must be a list of times in s; got {times.dtype} of shape {times.shape}.")
    times = np.sort(times.astype(np.float64))
    if (outside := ~((times >= 0) & (times <= duration_s))).any():
        raise ValueError(
            f"It lasts {duration_s:g} s, but has a step at {times[outside][0]:g}. Give step times in seconds "
            "from its first sample, not as sample numbers or clock times."
        )
    if (twice := np.diff(times) == 0).any():
        raise ValueError(f"It has two steps at {times[twice.argmax()]:g} s. Give the time of each step once.")
    return times


def _walking_among(names: list[Any], given: Any) -> list[Any]:
    if given is not None:
        wanted = list(given) if isinstance(given, list | tuple) else [given]
        if not set(wanted) & set(names):
            raise ValueError(f"walking_label={given!r} is not one of the labels, {names[:20]}.")
        return [name for name in names if name in wanted]
    if set(names) <= {-1, 0, 1}:
        return [name for name in names if name == 1]
    meanings = walking_among([str(name) for name in names])
    if None in meanings or not (any(meanings) or all(isinstance(name, str) for name in names)):
        raise ValueError(
            f"It is unclear which of {names[:20]} mean walking. Set the detector's walking_label."
        )
    return [name for name, meaning in zip(names, meanings, strict=True) if meaning]


def _gaits(names: list[Any], given: Any) -> dict[Any, int]:
    """What each label means. Beside only 1, -1 is the other class; in any other company it is no label."""
    unknown = {""} if set(names) == {-1, 1} else {"", -1}
    names = [name for name in names if name not in unknown]
    walking = _walking_among(names, given)
    return {
        name: WALKING if name in walking else RUNNING if _RUNNING.fullmatch(str(name).lower()) else OTHER
        for name in names
    }


def check_labelled(
    detector: Any, recordings: Any, labels: Any, steps: Any, fs: Any
) -> tuple[list[Labelled], dict[Any, int]]:
    """The recordings, and the gait that each label stands for. An error names its recording."""
    if isinstance(recordings, Recording | pd.DataFrame) or getattr(recordings, "ndim", 0) == 2:
        raise ValueError("recordings must be a list. For one, pass [recording], [labels] and [steps].")
    recordings = list(recordings)
    if not (count := len(recordings)):
        raise ValueError("recordings is empty. Give at least one.")
    labels = one_for_each("labels", labels, count)
    steps = [None] * count if steps is None else one_for_each("steps", steps, count)
    rates = one_for_each("fs", fs, count) if np.ndim(fs) else [fs] * count
    checked, spellings = [], []
    for number, (recording, own, times, rate) in enumerate(
        zip(recordings, labels, steps, rates, strict=True)
    ):
        with _naming(number):
            acceleration, rate, _, _ = check_recording(recording, rate)
            check_gait_rate(rate)
            if np.isinf(acceleration).any():
                raise ValueError("The acceleration is infinite in places. Mark missing samples with NaN.")
            if np.shape(own) != (len(acceleration),):
                raise ValueError(
                    f"It has {len(acceleration)} samples, but its labels have shape {np.shape(own)}. "
                    "Give a label for each sample."
                )
            codes, names = pd.factorize(pd.Series(own))
            times = None if times is None else check_steps(times, len(acceleration) / rate)
        checked.append(Labelled(acceleration, rate, codes, times))
        spellings.append(names.tolist())
    gaits = _gaits(sorted({name for names in spellings for name in names}, key=str), detector.walking_label)
    tables = [
        np.array([gaits.get(name, UNKNOWN) for name in names] + [UNKNOWN], np.int8) for names in spellings
    ]
    return [each._replace(gait=table[each.gait]) for each, table in zip(checked, tables, strict=True)], gaits


def classes_of(gaits: dict[Any, int]) -> tuple[Array, Any]:
    """The two classes of a detector that learnt from these labels, and the one that is walking."""
    if len(gaits) == 2 and len({isinstance(name, str) for name in gaits}) == 1:
        return np.array(sorted(gaits)), next(name for name, gait in gaits.items() if gait == WALKING)
    return np.array([0, 1]), 1
