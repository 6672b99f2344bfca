"""Recordings: reading, resampling and cutting into windows."""

from sksamd.io._folders import (
    RECORDS,
    doubt_of_unread,
    files_read_with,
    find_recordings,
    recording_name,
    some_of,
)
from sksamd.io._labels import walking_among
from sksamd.io._read import check_options, open_samples, read_labelled, read_recording, read_source
from sksamd.io._recording import Recording, check_rate
from sksamd.io._resample import labels_on_grid, to_uniform
from sksamd.io._units import DIVIDED_TWICE, Unit, sample_blocks, unit_of_blocks
from sksamd.io._windows import make_windows
from sksamd.io.sources import File, Request, SampleError
from sksamd.io.tables import parse_number, text_blocks

__all__ = [
    "DIVIDED_TWICE",
    "RECORDS",
    "File",
    "Recording",
    "Request",
    "SampleError",
    "Unit",
    "check_options",
    "check_rate",
    "doubt_of_unread",
    "files_read_with",
    "find_recordings",
    "labels_on_grid",
    "make_windows",
    "open_samples",
    "parse_number",
    "read_labelled",
    "read_recording",
    "read_source",
    "recording_name",
    "sample_blocks",
    "some_of",
    "text_blocks",
    "to_uniform",
    "unit_of_blocks",
    "walking_among",
]
