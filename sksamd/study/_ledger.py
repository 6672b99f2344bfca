"""Which input each result in an output folder came from, and how it was made."""

from __future__ import annotations

import hashlib
import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from sksamd.io import RECORDS, files_read_with, recording_name
from sksamd.study._outputs import write_files

SUMMARY = "summary.csv"
SECONDS, BOUTS, STEPS, PLOT = ENDINGS = ("_seconds.csv", "_bouts.csv", "_steps.csv", ".png")
_LONGEST_NAME_BYTES = 180


@dataclass(frozen=True)
class Record:
    """The results called `name` belong to the input at `source`. They are finished if `days` has rows."""

    name: str
    source: str
    file: str = ""
    stamp: list[int] = field(default_factory=list)
    digest: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    about: dict[str, Any] = field(default_factory=dict)
    days: list[dict[str, Any]] = field(default_factory=list)

    @property
    def is_from_first_release(self) -> bool:
        """Whether sksamd 0.1 made the results. Its bouts follow other rules, and it timed no steps."""
        return bool(self.settings) and "method" not in self.settings

    @property
    def endings(self) -> tuple[str, ...]:
        """The results that it can own."""
        return (SECONDS, BOUTS, PLOT) if self.is_from_first_release else ENDINGS


def stamp_of(path: Path) -> list[int]:
    """Numbers that change whenever the file does, and so spare most reruns from reading it."""
    statuses = [part.stat() for part in (path, *files_read_with(path))]
    return [number for each in statuses for number in (each.st_size, each.st_mtime_ns, each.st_ctime_ns)]


def digest_of(path: Path) -> str:
    """The SHA-256 of a file, followed by that of each file that is read with it."""
    digests = []
    for part in (path, *files_read_with(path)):
        with part.open("rb") as stream:
            digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
    return "".join(digests)


def _has_left(record: Record) -> bool:
    """Whether the input is no longer where it was, or only a link to it is."""
    return not os.path.lexists(record.source) or os.path.realpath(record.source) != record.source


class Ledger:
    """An output folder. Each input has a record of its own, so that runs can share the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._home = folder / RECORDS
        self._by_source = {record.source: record for record in self._read()}
        self._orphans = [record for record in self._by_source.values() if _has_left(record)]

    def is_new(self) -> bool:
        """Whether no run has written here."""
        return not self._home.is_dir()

    def create(self) -> None:
        """Make the folder."""
        if self.folder.is_file():
            raise NotADirectoryError(f"{self.folder} is a file. Choose a folder for out=.")
        self._home.mkdir(parents=True, exist_ok=True)

    def outputs(self) -> set[Path]:
        """The files that runs have written here, and that must not be taken for inputs."""
        names = [record.name + ending for record in self._by_source.values() for ending in record.endings]
        return set() if self.is_new() else {self.folder.resolve() / name for name in [*names, SUMMARY]}

    def finished(self) -> list[Record]:
        """The finished records as they now are on disk, in order of file.

        An input that was copied, and deleted after a run on the copy, has moved: the copy stands for it.
        """
        records = sorted(
            filter(self.is_finished, self._read()), key=lambda record: (record.file, record.name)
        )
        left = {record.name for record in records if _has_left(record)}
        heirs = {r.digest: r for r in records} | {r.digest: r for r in records if r.name not in left}
        return [record for record in records if record.name not in left or heirs[record.digest] is record]

    def is_finished(self, record: Record) -> bool:
        """Whether the record's results were written, and have not all been deleted."""
        return bool(record.days) and any(self.has(record, ending) for ending in record.endings)

    def has(self, record: Record, ending: str) -> bool:
        """Whether one of the record's results is there."""
        return os.path.lexists(self.folder / (record.name + ending))

    def find(self, source: Path) -> Record | None:
        """The record of `source`, also if it was made before the file was moved or renamed."""
        if str(source) in self._by_source:
            return self._by_source[str(source)]
        size = stamp_of(source)[:1]
        alike = [record for record in self._orphans if record.stamp[:1] == size]
        digest = digest_of(source) if alike and source.is_file() else None
        if not (same := [record for record in alike if record.digest == digest]):
            return None
        record = max(same, key=lambda record: Path(record.source).name == source.name)
        self._orphans.remove(record)
        return replace(record, source=str(source))

    def claim(self, path: Path, source: Path, namesakes: Counter[Path]) -> Record:
        """Reserve a name that no input or file has. `namesakes` counts, by folder, the inputs named alike."""
        for name in _names(path, source, namesakes):
            record = Record(name, str(source))
            if any(self.has(record, ending) for ending in ENDINGS):
                continue
            try:
                with self._path(record).open("x") as file:
                    file.write(json.dumps(asdict(record)))
            except FileExistsError:
                continue
            return record
        raise FileExistsError(f"{self.folder} has no free name for {path}. Use another folder.")

    def save(self, record: Record, results: dict[str, bytes] | None = None) -> None:
        """Store `record`, and with it new `results`, by ending, in place of all its earlier ones."""
        if results is not None:
            self.save(replace(record, days=[]))  # if interrupted now, nothing passes for finished
            write_files(self.folder, {record.name + ending: content for ending, content in results.items()})
            for ending in set(ENDINGS) - set(results):
                (self.folder / (record.name + ending)).unlink(missing_ok=True)
        write_files(self._home, {self._path(record).name: json.dumps(asdict(record)).encode()})

    def release(self, record: Record) -> None:
        """Give up the name of an input that has no results."""
        if not any(self.has(record, ending) for ending in ENDINGS):
            self._path(record).unlink(missing_ok=True)

    def _path(self, record: Record) -> Path:
        # Some file systems ignore case and the spelling of accents.
        folded = unicodedata.normalize("NFKC", record.name).casefold()
        return self._home / f"{hashlib.sha256(folded.encode()).hexdigest()[:20]}.json"

    def _read(self) -> Iterator[Record]:
        for path in self._home.glob("*.json"):
            try:
                if text := path.read_text():  # empty while another run claims it
                    yield Record(**json.loads(text))
            except FileNotFoundError:  # released by another run
                continue
            except (ValueError, TypeError) as error:
                raise ValueError(f"{path} is damaged ({error}). Delete it to do its input again.") from None


def _names(path: Path, source: Path, namesakes: Counter[Path]) -> Iterator[str]:
    neighbours = namesakes[path.parent]
    own = _portable(path.name.replace(".", "_") if neighbours > 1 else recording_name(path))
    if neighbours == namesakes.total():
        yield own
    yield (with_folder := _portable(f"{path.absolute().parent.resolve().name}_{own}"))
    digest = hashlib.sha256(os.fsencode(source)).hexdigest()
    yield from (f"{with_folder}_{digest[:length]}" for length in range(6, 20))


def _portable(name: str) -> str:
    """`name` as a file name that any system takes, and that is neither hidden nor a formula or an option."""
    name = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*;]|^[-=+@.\s]', "_", name.encode(errors="replace").decode())
    return name.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
