"""The makers' readers, in the order in which they are asked. Each returns None for another's file."""

from __future__ import annotations

from sksamd.io.devices import (
    _actigraph,
    _axivity,
    _beiwe,
    _empatica,
    _geneactiv,
    _mbientlab,
    _movesense,
    _phyphox,
    _physics_toolbox,
    _polar,
    _sensor_logger,
    _sensorlog,
    _shimmer,
    _xsens,
)
from sksamd.io.sources import COPY_AGAIN, Export, File, Folder, Samples
from sksamd.io.tables import Hints, Table

_BINARY_MAKERS = (_axivity, _geneactiv, _movesense)
_EXPORT_MAKERS = (_actigraph, _sensor_logger, _phyphox, _empatica)
_TABLE_MAKERS = (
    _actigraph,
    _geneactiv,
    _empatica,
    _axivity,
    _beiwe,
    _sensor_logger,
    _phyphox,
    _xsens,
    _physics_toolbox,
    _shimmer,
    _polar,
    _mbientlab,
    _sensorlog,
)

LEADING_FILES = {name for maker in _EXPORT_MAKERS for name in maker.LEADING_FILES}
SUBFOLDERS = {_phyphox.SUBFOLDER}


def read_binary(file: File) -> Samples | None:
    """The samples of a device's own file, known by its content; None for any other file."""
    for maker in _BINARY_MAKERS:
        if samples := maker.read_binary(file):
            return samples
    if file.name.lower().endswith((".cwa", ".bin", ".gt3x")) and file.read(1):
        raise ValueError(f"This is not an Axivity, GENEActiv or ActiGraph file, or is damaged. {COPY_AGAIN}")
    return None


def find_export(folder: Folder) -> Export | None:
    """The export that an archive or a folder holds, if any."""
    return next(filter(None, (maker.find_export(folder) for maker in _EXPORT_MAKERS)), None)


def read_table(table: Table) -> Samples:
    """The samples of `table`, whoever exported it."""
    return next(filter(None, (maker.read_table(table) for maker in _TABLE_MAKERS)), None) or table.read(
        Hints()
    )
