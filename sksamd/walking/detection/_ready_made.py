"""The detectors that come with the package."""

import functools
from pathlib import Path

from sksamd.walking.detection import _file_format
from sksamd.walking.network import Network

LOCATIONS = ("wrist", "trunk", "leg", "any")
FOLDER = Path(__file__).parent / "models"


def path_of(location: str, name: str = "location") -> Path:
    """The file for `location`, which the caller knows as `name`."""
    if location not in LOCATIONS:
        raise ValueError(
            f"{name}={location!r} must be 'wrist', 'trunk' (waist, hip, back or pocket), 'leg' (thigh to "
            "foot) or 'any' (a phone, or an unknown place)."
        )
    return FOLDER / f"{location}.npz"


@functools.cache
def network(location: str, name: str = "location") -> Network:
    """The network for `location`, shared by all who ask."""
    found = _file_format.load(path_of(location, name))[1].scorer
    assert isinstance(found, Network)
    return found
