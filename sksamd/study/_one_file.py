"""What a worker does with one file of a batch."""

from __future__ import annotations

import functools
import hashlib
import zoneinfo
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sksamd._doubts import collected_doubts
from sksamd._parallel import thread_count
from sksamd._released import hash_as_released
from sksamd.io import Request, check_options, read_source
from sksamd.study._ledger import BOUTS, PLOT, SECONDS, STEPS, Record, digest_of
from sksamd.study._outputs import csv_bytes, png_bytes
from sksamd.study._summary import summarise_days
from sksamd.walking.detection import WalkingDetector, model_of
from sksamd.walking.network import Network

_METHOD = 2  # rises when one detector would give other bouts than before
_FIRST_READY_MADE = {
    "49739dea6a9fc2d50753b8aa4fd8cc1f": "wrist",
    "b6049457c1e1675d46f41249480ec7cb": "trunk",
    "4f599585ced07b7be1693dbf21776030": "leg",
}


@dataclass(frozen=True)
class Outcome:
    """A file's `record`, with new `results` by their ending, or an `error`, or neither if it is unchanged."""

    record: Record
    results: dict[str, bytes] | None = None
    error: str = ""


@dataclass(frozen=True)
class Job:
    """`settings` holds, as JSON, everything but the file that decides the tables."""

    detector: WalkingDetector
    model: str
    request: Request
    settings: dict[str, Any]
    plot: bool
    n_jobs: int | None

    def differences(self, record: Record) -> list[str]:
        """The settings that `record` was made with another value of. A successor counts as the same model."""
        made = record.settings
        if record.is_from_first_release:
            place = _FIRST_READY_MADE.get(made["detector"], record.about.get("model"))
            same = place in _FIRST_READY_MADE.values() and _ready_made(place) == self.settings["detector"]
            made = made | {"method": _METHOD} | ({"detector": self.settings["detector"]} if same else {})
        return [key for key, now in self.settings.items() if made.get(key) != now]

    def run(self, record: Record, reusable: bool) -> Outcome:
        """Work on the record's source, unless its results are `reusable` and its content is the same."""
        try:
            digest = digest_of(Path(record.source))
            if reusable and digest == record.digest:
                return Outcome(record)
            record = replace(record, digest=digest)
            return self._detect(record)
        except Exception as error:
            return Outcome(record, error=describe_error(error, record.source))

    def _detect(self, record: Record) -> Outcome:
        settings = self.settings
        recording, _, warning = read_source(record.source, self.request, settings["fs"], settings["unit"])
        start = recording.start_time
        if settings["timezone"] and start is not None and start.tzinfo is not None:
            recording = replace(recording, start_time=start.tz_convert(settings["timezone"]))
        with collected_doubts() as doubts:
            detection = self.detector.detect(recording, min_steps=settings["min_steps"], n_jobs=self.n_jobs)
        tables = {SECONDS: detection.seconds, BOUTS: detection.bouts, STEPS: detection.steps}
        results = {ending: csv_bytes(table) for ending, table in tables.items()}
        if self.plot:
            results[PLOT] = png_bytes(detection.plot, record.file)
        about = {
            "format": recording.format,
            "unit": recording.unit,
            "fs_hz": round(recording.fs, 3),
            "time_format": recording.time_format,
            "model": self.model,
            "warning": " ".join([warning, *doubts]).strip(),
        }
        days = summarise_days(detection, recording.start_time)
        return Outcome(replace(record, settings=settings, about=about, days=days), results)


def _fingerprint(detector: WalkingDetector) -> str:
    """Not of the whole estimator, whose pickle changes with scikit-learn's version."""
    learnt = model_of(detector)
    if isinstance(learnt.scorer, Network):
        weights = [*sorted(learnt.scorer.weights.items()), ("", np.array(learnt.scorer.step_share))]
        return hashlib.sha256(b"".join(values.astype("<f4").tobytes() for _, values in weights)).hexdigest()
    return hash_as_released(
        (learnt.scorer, repr(learnt.featurizer), str(learnt.walking_label), learnt.window_shape)
    )


@functools.cache
def _ready_made(location: str) -> str:
    return _fingerprint(WalkingDetector.pretrained(location))


def make_job(
    detector: WalkingDetector | str, request: Request, plot: bool, n_jobs: int | None, **settings: Any
) -> Job:
    """The job, unless its options would make every file fail."""
    settings["fs"], settings["unit"] = check_options(request, settings["fs"], settings["unit"])
    thread_count(n_jobs)  # refuses 0
    if not 0 <= settings["min_steps"] < np.inf:
        raise ValueError(f"min_steps={settings['min_steps']} must be a number of steps, 0 or more.")
    if (zone := settings["timezone"]) is not None:
        try:
            zoneinfo.ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"timezone={zone!r} is unknown. Use a name such as 'Europe/Paris'.") from None
    fitted = WalkingDetector.pretrained(detector) if isinstance(detector, str) else detector
    if not isinstance(fitted, WalkingDetector):
        raise TypeError(f"detector must be a location or a WalkingDetector; got {detector!r}.")
    settings |= {"detector": _fingerprint(fitted), "method": _METHOD, "time_format": request.time_format}
    settings |= {"columns": request.columns, "time_column": request.time_column}
    model = detector if isinstance(detector, str) else f"own {settings['detector'][:8]}"
    return Job(fitted, model, request, {key: _plain(value) for key, value in settings.items()}, plot, n_jobs)


def _plain(value: Any) -> Any:
    """`value` as it comes back from JSON."""
    if np.ndim(value):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def describe_error(error: Exception, source: str) -> str:
    """The cause in one line, without the file's name."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}."
    if isinstance(error, MemoryError):
        return "There is not enough memory for it. Split the file, or work on fewer at a time with n_jobs=."
    text = " ".join(str(error).removeprefix(f"{source}: ").split())
    return text if isinstance(error, ValueError | ImportError) else f"{type(error).__name__}: {text}"
