"""What every reader takes and gives: files, the caller's choices, and samples as their source holds them."""

from sksamd.io.sources._errors import COPY_AGAIN, LineError, SampleError
from sksamd.io.sources._files import File, open_archive
from sksamd.io.sources._samples import NANOSECONDS, Floats, Request, Samples, Timeline, clock_timeline

__all__ = [
    "COPY_AGAIN",
    "NANOSECONDS",
    "File",
    "Floats",
    "LineError",
    "Request",
    "SampleError",
    "Samples",
    "Timeline",
    "clock_timeline",
    "open_archive",
]
