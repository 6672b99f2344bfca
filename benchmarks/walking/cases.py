"""The recordings that the first stage of training leaves out, grouped into the cases that are scored."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.training.data import DSADS_STAIRS, TRAINABLE, Session, sessions

MIN_STEPS = 4
DETECTOR_FOR = {
    **dict.fromkeys(["wrist", "hand", "right_arm", "left_arm"], "wrist"),
    **dict.fromkeys(["hip", "back", "pocket", "chest", "torso", "other"], "trunk"),
    **dict.fromkeys(["foot", "thigh", "right_leg"], "leg"),
}
DESK = ("sitting", "typing", "writing")


def _of(dataset: str, *places: str, doing: tuple[str, ...] = ()) -> Callable[[Session], bool]:
    return lambda s: (
        s.dataset == dataset
        and s.location in (places or [s.location])
        and s.activity in (doing or [s.activity])
    )


GAIT = {
    **{
        f"stop and go, {place}": _of("clemson", place, doing=("SemiRegular", "Irregular"))
        for place in ("wrist", "hip", "foot")
    },
    **{f"steady, {place}": _of("clemson", place, doing=("Regular",)) for place in ("wrist", "hip", "foot")},
    "10 m and a turn, back": _of("voisard", "back"),
    "10 m and a turn, foot": _of("voisard", "foot"),
    "the same slowed, back": _of("slowed", "back"),
    "the same slowed, foot": _of("slowed", "foot"),
    "phone, pocket": _of("oxford_phone", "pocket"),
    "phone, elsewhere": _of("oxford_phone", "hand", "chest", "other"),
    "Pebble, walking": _of("pebble", doing=("walking",)),
    "Pebble, running": _of("pebble", doing=("running",)),
    "Timed Up and Go, wrist": _of("tug", "wrist"),
    "Timed Up and Go, pocket": _of("tug", "pocket"),
    "blind and sighted, pocket": _of("weallwalk"),
    "WISDM, wrist": _of("wisdm"),
    "DSADS, torso": _of("dsads", "torso"),
}
NO_GAIT = {
    "driving, wrist": _of("pebble", doing=("driving",)),
    "Pebble's other non-walking": _of("pebble", doing=("not_walking",)),
    "at a desk, wrist": _of("wisdm", doing=DESK),
    "brushing teeth, wrist": _of("wisdm", doing=("brushing teeth",)),
    "folding clothes, wrist": _of("wisdm", doing=("folding clothes",)),
    "stepper, arms": _of("dsads", "right_arm", "left_arm", doing=("stepper",)),
    "stepper, torso": _of("dsads", "torso", doing=("stepper",)),
    "stepper, leg": _of("dsads", "right_leg", doing=("stepper",)),
}


def slowed(session: Session, speed: float = 0.6, gain: float = 0.45) -> Session:
    """A simulated slow walker: a real one played at `speed`, with the movement scaled by `gain`."""
    posture = gaussian_filter1d(session.samples, session.fs, axis=0, mode="nearest")
    samples = posture + gain * (session.samples - posture)
    return session._replace(
        dataset="slowed", samples=samples, fs=session.fs * speed, steps_s=session.steps_s / speed
    )


def tested() -> list[Session]:
    """Every held-out recording of a case. DSADS's stairs are loose pieces, and its lift is partly steps."""
    found = [each for name in (*TRAINABLE, "clemson", "voisard") for each in sessions(name) if each.held_out]
    found += [slowed(each) for each in found if each.dataset == "voisard"]
    found = [
        each
        for each in found
        if each.dataset != "dsads" or each.activity not in (*DSADS_STAIRS, "moving in a lift")
    ]
    return [each for each in found if any(belongs(each) for belongs in (GAIT | NO_GAIT).values())]


def whole_seconds(session: Session, calls: np.ndarray) -> np.ndarray:
    """`calls`, cut or padded to the seconds that `detect` gives."""
    count = int(len(session.samples) / session.fs + 0.5)
    return np.pad(np.asarray(calls, float)[:count], (0, max(count - len(calls), 0)))
