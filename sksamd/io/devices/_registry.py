"""The makers' readers, in the order in which they are asked. Each returns None for another's file."""

from __future__ import annotations

from sksamd.io.devices import _actigraph, _axivity, _beiwe, _geneactiv, _phyphox, _sensor_logger
from sksamd.io.sources import COPY_AGAIN, File, Samples
from sksamd.io.tables import Hints, Table

BINARY_SUFFIXES = (".cwa", ".bin", ".gt3x")
EXPORTED_TABLES = (*_sensor_logger.TABLES, *_phyphox.TABLES)  # the table with gravity in it, best first
SIGNS_OF_EXPORT = {*_sensor_logger.SIGNS, *_phyphox.SIGNS}

_BINARY_READERS = (_axivity.read_binary, _geneactiv.read_binary, _actigraph.read_binary)
_TABLE_READERS = (
    _actigraph.read_table,
    _geneactiv.read_table,
    _axivity.read_table,
    _beiwe.read_table,
    _sensor_logger.read_table,
    _phyphox.read_table,
)


def read_binary(file: File) -> Samples | None:
    """The samples of a device's own file, known by its content; None for any other file."""
    for read in _BINARY_READERS:
        if (samples := read(file)) is not None:
            return samples
    if file.name.lower().endswith(BINARY_SUFFIXES) and file.read(1):
        raise ValueError(f"This is not an Axivity, GENEActiv or ActiGraph file, or is damaged. {COPY_AGAIN}")
    return None


def read_table(table: Table) -> Samples:
    """The samples of `table`, whoever exported it."""
    for read in _TABLE_READERS:
        if (samples := read(table)) is not None:
            return samples
    return table.read(Hints())
