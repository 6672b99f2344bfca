"""Features remembered by row content and settings.

scikit-learn clones an estimator for every fold and candidate, so the cache belongs to the process.
"""

import itertools
import threading
from collections.abc import Callable

import numpy as np

from sksamd._jit import Array

MAX_BYTES = 2**26
_BYTES_PER_ENTRY = 190  # Python's own, beside the features
_BYTES_AT_ONCE = 2**17

_lock = threading.Lock()
_entries: dict[bytes, bytes] = {}
_size = 0


def _row_keys(rows: Array, settings: bytes) -> list[bytes]:
    """Sums of the words times random factors: two rows share all three with a chance of at most 2⁻⁹⁹.

    hashlib is slower than the featurising that it would save in a search.
    """
    rng, digests = np.random.default_rng(list(settings)), np.empty((len(rows), 3), np.uint64)
    factors = rng.integers(2**64, size=(3, rows[0].nbytes // 4 + 1), dtype=np.uint64)
    step = max(_BYTES_AT_ONCE // rows[0].nbytes, 1)
    for start in range(0, len(rows), step):
        words = np.ascontiguousarray(rows[start : start + step]).view(np.uint32).astype(np.uint64)
        digests[start : start + step] = np.einsum("ij,kj->ik", words.reshape(len(words), -1), factors[:, 1:])
    return (digests + factors[:, 0]).view("V24").ravel().tolist()


def _store(keys: list[bytes], values: list[bytes]) -> None:
    global _size
    with _lock:
        before = len(_entries)
        _entries.update(zip(keys, values, strict=True))
        _size += (len(_entries) - before) * (len(values[0]) + _BYTES_PER_ENTRY)
        while _size > MAX_BYTES:
            for oldest in list(itertools.islice(_entries, len(_entries) // 8 + 1)):
                _size -= len(_entries.pop(oldest)) + _BYTES_PER_ENTRY


def clear() -> None:
    global _size
    with _lock:
        _entries.clear()
        _size = 0


def cached_features(rows: Array, settings: bytes, compute: Callable[[Array], Array]) -> Array:
    """Features of `rows`. `compute` gets the indices of those not seen under the 16-byte `settings`."""
    keys = _row_keys(rows, settings)
    with _lock:
        found = [_entries.get(key, b"") for key in keys]
    if missing := [index for index, value in enumerate(found) if not value]:
        fresh = [row.tobytes() for row in compute(np.array(missing))]
        for index, value in zip(missing, fresh, strict=True):
            found[index] = value
        _store([keys[index] for index in missing], fresh)
    return np.frombuffer(bytearray().join(found), rows.dtype).reshape(len(rows), -1)
