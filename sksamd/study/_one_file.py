"""What a worker does with one file of a batch."""

from __future__ import annotations

import zoneinfo
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sksamd._doubts import collected_doubts
from sksamd._parallel import thread_count
from sksamd._released import hash_as_released
from sksamd.io import Request, check_options, read_source
from sksamd.study._ledger import BOUTS, PLOT, SECONDS, Record, digest_of
from sksamd.study._outputs import csv_bytes, png_bytes
from sksamd.study._summary import summarise_days
from sksamd.walking.detection import WalkingDetector, model_of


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
        results = {SECONDS: csv_bytes(detection.seconds), BOUTS: csv_bytes(detection.bouts)}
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
        days = summarise_days(detection.seconds, detection.bouts, recording.start_time)
        return Outcome(replace(record, settings=settings, about=about, days=days), results)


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
    learnt = model_of(fitted)
    # Not the whole estimator, whose pickle changes with scikit-learn's version.
    parts = (learnt.scorer, repr(learnt.featurizer), str(learnt.walking_label), learnt.window_shape)
    settings |= {"detector": hash_as_released(parts), "time_format": request.time_format}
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
