"""GENEActiv: .bin files and their exports."""

from __future__ import annotations

import re
from dataclasses import replace

from sksamd.io.devices import _actfast
from sksamd.io.sources import COPY_AGAIN, File, Samples, clock_timeline
from sksamd.io.tables import Hints, Table, parse_number

_PAGE = 300


def read_table(table: Table) -> Samples | None:
    """The raw export."""
    if not re.search(r"Device Type\W+GENEActiv", table.head, re.IGNORECASE):
        return None
    rate = re.search(r"Measurement Frequency\W+(\d+(?:[.,]\d+)?)", table.head, re.IGNORECASE)
    samples = table.read(Hints())
    timeline = replace(samples.timeline, fs=parse_number(rate[1]) if rate else None)
    return replace(samples, timeline=timeline, format="GENEActiv", unit=samples.unit or "g")


def read_binary(file: File) -> Samples | None:
    """A .bin file."""
    if file.read(15) != b"Device Identity":
        return None
    content, nanoseconds, values = _actfast.decode(file)
    pages = content["metadata"].get("Memory Status", {}).get("Number of Pages", "").strip()
    if len(values) % _PAGE or (pages.isdigit() and len(values) < int(pages) * _PAGE):
        raise ValueError(f"The file is truncated in page {len(values) // _PAGE + 1} of {pages}. {COPY_AGAIN}")
    return Samples(values, clock_timeline(nanoseconds, "device clock"), "GENEActiv .bin", "g")
