"""Downloads of the public data sets into a cache."""

import os
import re
import shutil
import zlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from types import ModuleType
from zipfile import BadZipFile, ZipFile

from sksamd._extras import import_extra
from sksamd.datasets import _iuwds, _wisdm

_IUWDS_URL = "https://physionet.org/files/accelerometry-walk-climb-drive/1.0.0/"
_IUWDS_SUBJECTS = 32
_IUWDS_ENTRY = re.compile(rf"([0-9a-f]{{64}})\s+\*?(raw_accelerometry_data/{_iuwds.FILE_NAME.pattern})")
_WISDM_URL = (
    "https://archive.ics.uci.edu/static/public/507/"
    "wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip"
)


def _pooch() -> ModuleType:
    return import_extra("pooch", "fetch", "Downloading a data set")


def _home(data_home: str | os.PathLike[str] | None) -> Path:
    home = Path(_pooch().os_cache("sksamd") if data_home is None else data_home).expanduser()
    home.mkdir(parents=True, exist_ok=True)
    return home


def _download(url: str, path: Path, progress: bool, sha256: str | None = None) -> Path:
    """Fetch `url` unless `path` has it already. pooch moves a file into place only once it is whole."""
    pooch = _pooch()
    path.parent.mkdir(parents=True, exist_ok=True)
    store = pooch.Pooch(path.parent, base_url="", registry={path.name: sha256}, urls={path.name: url})
    try:
        store.fetch(path.name, downloader=pooch.HTTPDownloader(progressbar=progress, chunk_size=2**16))
    except (OSError, ValueError) as error:  # those of requests, and pooch's for a wrong checksum
        raise OSError(f"Could not download {url}: {error} Try again: finished files are kept.") from error
    return path


def fetch_iuwds(
    data_home: str | os.PathLike[str] | None = None, *, progress: bool = True, url: str = _IUWDS_URL
) -> Path:
    """Download the paper's data set from PhysioNet, unless it is cached, for :func:`load_iuwds`.

    Every call checks the 32 files against the published SHA-256 sums and fetches those that are missing or
    damaged. It has been tested against a local server only, not against PhysioNet.

    Parameters
    ----------
    data_home : path, optional
        The cache. By default, ``sksamd`` in the user's cache folder.
    progress : bool, default=True
        Whether to show progress bars.
    url : str, default=PhysioNet's
        The data set's top folder, to use a mirror.

    Returns
    -------
    Path
        The folder with the subjects' files.

    Examples
    --------
    >>> from sksamd import datasets
    >>> wrist = datasets.load_iuwds(datasets.fetch_iuwds())  # doctest: +SKIP
    """
    folder, url = _home(data_home) / "iuwds", url.rstrip("/")
    listing = _download(f"{url}/SHA256SUMS.txt", folder / "SHA256SUMS.txt", progress=False)
    entries = _IUWDS_ENTRY.findall(listing.read_text(encoding="ascii", errors="replace"))
    try:
        if len(entries) != _IUWDS_SUBJECTS:
            raise OSError(
                f"{url}/SHA256SUMS.txt lists {len(entries)} subjects instead of {_IUWDS_SUBJECTS}. "
                "Check the address and try again."
            )
        for sha256, name, _ in entries:
            _download(f"{url}/{name}", folder / name, progress, sha256)
    except OSError:
        listing.unlink(missing_ok=True)  # it has no checksum of its own, and may be the damaged one
        raise
    return folder


def _extract_watch_files(archive: Path, folder: Path) -> None:
    """Copy the watch's accelerometer files out of `archive`, and out of the archives inside it."""
    with ZipFile(archive) as bundle:
        for member in bundle.namelist():
            name = PurePosixPath(member).name
            nested = name == "wisdm-dataset.zip" != archive.name
            if nested or _wisdm.FILE_NAME.fullmatch(name):
                target = (archive.parent if nested else folder) / name
                with bundle.open(member) as source, target.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
                if nested:
                    _extract_watch_files(target, folder)


def fetch_wisdm(
    data_home: str | os.PathLike[str] | None = None, *, progress: bool = True, url: str = _WISDM_URL
) -> Path:
    """Download WISDM from the UCI repository, unless it is cached, for :func:`load_wisdm`.

    Only the watch's accelerometer files are kept. We know of no published checksum, so the archive's own
    CRCs are checked. It has been tested against a local server only, not against the UCI repository.

    Parameters
    ----------
    data_home, progress
        As in :func:`fetch_iuwds`.
    url : str, default=the UCI repository's
        The zip archive, to use a mirror.

    Returns
    -------
    Path
        The folder with the subjects' files.

    Examples
    --------
    >>> from sksamd import datasets
    >>> wisdm = datasets.load_wisdm(datasets.fetch_wisdm())  # doctest: +SKIP
    """
    folder = _home(data_home) / "wisdm"
    if folder.is_dir() and any(folder.iterdir()):
        return folder
    with TemporaryDirectory(dir=folder.parent, prefix=".wisdm-") as scratch:
        archive = _download(url, Path(scratch, "download.zip"), progress)
        unpacked = Path(scratch, "unpacked")
        unpacked.mkdir()
        try:
            _extract_watch_files(archive, unpacked)
        except (BadZipFile, EOFError, zlib.error) as error:
            raise OSError(f"The archive from {url} is damaged: {error}. Try again.") from error
        if not any(unpacked.iterdir()):
            raise OSError(f"The archive from {url} holds no watch accelerometer files. Check the address.")
        if not (folder.is_dir() and any(folder.iterdir())):  # another process may have been quicker
            unpacked.replace(folder)
    return folder
