"""What every reader takes and gives: files, the caller's choices, and samples as their source holds them."""

from sksamd.io.sources._errors import COPY_AGAIN, LineError, SampleError, failures_of
from sksamd.io.sources._exports import Export, Folder, files_named
from sksamd.io.sources._files import File, open_archive, open_seekable
from sksamd.io.sources._packets import packet_seconds
from sksamd.io.sources._samples import (
    HIGHEST_RATE_HZ,
    NANOSECONDS,
    Floats,
    Request,
    Samples,
    Timeline,
    check_stated_rate,
    clock_timeline,
    most_missing_rows,
    stated_start,
)

__all__ = [
    "COPY_AGAIN",
    "HIGHEST_RATE_HZ",
    "NANOSECONDS",
    "Export",
    "File",
    "Floats",
    "Folder",
    "LineError",
    "Request",
    "SampleError",
    "Samples",
    "Timeline",
    "check_stated_rate",
    "clock_timeline",
    "failures_of",
    "files_named",
    "most_missing_rows",
    "open_archive",
    "open_seekable",
    "packet_seconds",
    "stated_start",
]
