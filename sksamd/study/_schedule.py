"""One run of a batch: which files need work, and what becomes of their results."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from os.path import realpath
from pathlib import Path

import pandas as pd
from sklearn.utils import Bunch

from sksamd._workers import as_completed
from sksamd.io import doubt_of_unread, find_recordings, recording_name, some_of
from sksamd.study._ledger import BOUTS, PLOT, SECONDS, STEPS, SUMMARY, Ledger, Record, stamp_of
from sksamd.study._one_file import Job, Outcome, describe_error
from sksamd.study._outputs import csv_bytes, write_files
from sksamd.study._summary import DAY_COLUMNS, LATER_COLUMNS

_READING = ["format", "unit", "fs_hz", "time_format"]
FILE_COLUMNS = ["file", "status", "output", *_READING, "message"]
SUMMARY_COLUMNS = ["file", *DAY_COLUMNS, "output", *_READING, "model", "warning", *LATER_COLUMNS]


def _about(record: Record) -> dict[str, object]:
    model = record.about["model"] + " (0.1)" * record.is_from_first_release
    return {"file": record.file, "output": record.name, **record.about, "model": model}


class Run:
    """`inputs` maps each file's real path to the path that it was given by. `doubts` are about folders."""

    def __init__(
        self,
        files: Iterable[str | PathLike[str]],
        out: Path,
        job: Job,
        overwrite: bool,
        report: Callable[[Bunch, int], None],
    ) -> None:
        self._ledger, self._job, self._report = Ledger(out.expanduser()), job, report
        self._overwrite = overwrite
        self._faults: dict[Path, str] = {}
        self.doubts: list[str] = []
        self.inputs = self._find_inputs([Path(file).expanduser() for file in files])
        self._stamps, self._earlier = {}, {}
        for source in self.inputs:
            try:
                self._stamps[source] = stamp_of(source)
                if record := self._ledger.find(source):
                    self._earlier[source] = record
            except OSError as error:
                self._faults[source] = describe_error(error, str(source))
        if not overwrite:
            self._refuse_to_overwrite()

    def _refuse_to_overwrite(self) -> None:
        """Raise if the run would replace what other settings, or something else, wrote."""
        folder, remedy = self._ledger.folder, "Choose another out=, or pass overwrite=True."
        if self._ledger.is_new() and (folder / SUMMARY).exists():
            raise FileExistsError(f"{folder / SUMMARY} is not from an earlier run. {remedy}")
        for record in filter(self._ledger.is_finished, self._earlier.values()):
            if changed := self._job.differences(record):
                made = "another model" if "detector" in changed else f"another {changed[0]}="
                raise FileExistsError(f"{folder} holds results for {record.file} made with {made}. {remedy}")

    def execute(self) -> pd.DataFrame:
        """Do the work, and return the summary of the whole folder."""
        self._ledger.create()
        try:
            todo = self._plan()
            tasks = [partial(self._job.run, record, self._is_reusable(record)) for record in todo]
            with as_completed(tasks, self._job.n_jobs) as outcomes:
                for _, outcome in outcomes:
                    self._settle(outcome)
        finally:  # what was finished before an interruption belongs in the summary too
            summary, records = self._write_summary()
        self.doubts += [self._doubt_of_summary(records), self._doubt_of_release(records)]
        return summary

    def _doubt_of_summary(self, records: list[Record]) -> str:
        """A warning if the summary also has rows that are not comparable with this run's; else ""."""
        for key, made in (("detector", "another model"), ("min_steps", "another min_steps=")):
            if others := [r.file for r in records if key in self._job.differences(r)]:
                return (
                    f"{self._ledger.folder / SUMMARY} also has rows made with {made}, for {some_of(others)}. "
                    "If that is not meant, run those files again with overwrite=True."
                )
        return ""

    def _doubt_of_release(self, records: list[Record]) -> str:
        if not (older := [record.file for record in records if record.is_from_first_release]):
            return ""
        return (
            f"{self._ledger.folder / SUMMARY} keeps rows made with another model, that of sksamd 0.1, for "
            f"{some_of(older)}. Its model column marks them; they lack step times, running and wear. "
            "To replace them, run those files again with overwrite=True."
        )

    def _find_inputs(self, paths: list[Path]) -> dict[Path, Path]:
        inputs: dict[Path, Path] = {}
        outputs = self._ledger.outputs()
        for path in paths:
            found = [path]
            if path.is_dir():
                found = [file for file in find_recordings(path) if Path(realpath(file)) not in outputs]
                self.doubts.append(doubt_of_unread(path, outputs))
                if not found:
                    found = [path]
                    self._faults[Path(realpath(path))] = "The folder holds no CSV files or other recordings."
            for file in found:
                if (source := Path(realpath(file))) not in outputs:
                    inputs.setdefault(source, file)
        if not inputs:
            raise ValueError("There are no files to work on. Pass recordings, or folders of them.")
        return inputs

    def _plan(self) -> list[Record]:
        """Report the inputs that need no worker, and return the records of the others."""
        namesakes: dict[str, Counter[Path]] = defaultdict(Counter)
        for path in self.inputs.values():
            namesakes[recording_name(path).casefold()][path.parent] += 1
        todo = []
        for source, path in self.inputs.items():
            if source in self._faults:
                self._tell(Record("", str(source), str(path)), "failed", self._faults[source])
                continue
            alike = namesakes[recording_name(path).casefold()]
            earlier = self._earlier.get(source) or self._ledger.claim(path, source, alike)
            record = replace(earlier, file=str(path), stamp=self._stamps[source])
            if self._is_reusable(earlier) and earlier.stamp == record.stamp:
                self._settle(Outcome(record))
            else:
                todo.append(record)
        return todo

    def _is_reusable(self, record: Record) -> bool:
        wanted = [SECONDS, BOUTS]
        if not record.is_from_first_release:
            wanted += [STEPS, PLOT] if self._job.plot else [STEPS]
        elif self._overwrite:
            return False
        complete = bool(record.days) and all(self._ledger.has(record, ending) for ending in wanted)
        return complete and not self._job.differences(record)

    def _settle(self, outcome: Outcome) -> None:
        record, earlier = outcome.record, self._earlier.get(Path(outcome.record.source))
        had_results = earlier is not None and self._ledger.is_finished(earlier)
        changed = had_results and earlier is not None and earlier.digest != record.digest
        if outcome.error:
            note = ""
            if changed:
                self._ledger.save(replace(record, days=[]))
                note = " Its earlier results are out of date, and are left out of the summary."
            self._ledger.release(record)
            return self._tell(Record("", record.source, record.file), "failed", outcome.error + note)
        self._ledger.save(record, outcome.results)
        note = "It has changed since the last run, so its results were replaced. " if changed else ""
        if (
            had_results
            and earlier is not None
            and (former := Path(earlier.file).name) != Path(record.file).name
        ):
            note += f"It was called {former}, and its results keep the name {record.name}. "
        if had_results and earlier is not None and earlier.is_from_first_release and outcome.results:
            note += "Its results from sksamd 0.1 were replaced with this release's. " * (not self._overwrite)
        status = "skipped" if outcome.results is None else "redone" if had_results else "done"
        self._tell(record, status, (note + record.about["warning"]).strip())

    def _tell(self, record: Record, status: str, message: str) -> None:
        reading = {name: record.about.get(name) for name in _READING}
        row = Bunch(file=record.file, status=status, output=record.name or None, **reading, message=message)
        self._report(row, len(self.inputs))

    def _write_summary(self) -> tuple[pd.DataFrame, list[Record]]:
        records = self._ledger.finished()
        while True:
            rows = [_about(record) | day for record in records for day in record.days]
            summary = pd.DataFrame(rows, columns=SUMMARY_COLUMNS).astype(
                {"cadence_hz": float} | LATER_COLUMNS
            )
            write_files(self._ledger.folder, {SUMMARY: csv_bytes(summary)})
            # Another run into this folder may have written a fuller summary just before ours.
            if (latest := self._ledger.finished()) == records:
                return summary, records
            records = latest
