"""Features remembered by row content and settings.

scikit-learn clones an estimator for every fold and candidate, so the cache belongs to the process.
"""

import itertools
import threading
from collections.abc import Callable

import numpy as np

from sksamd._jit import Array, in_place_kernel, subroutine

MAX_BYTES = 2**26
_BYTES_PER_ENTRY = 180  # Python's own, beside the features
_ROWS_AT_ONCE = 1024

_lock = threading.Lock()
_entries: dict[bytes, bytes] = {}
_size = 0


@subroutine
def _mix(word: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser: every bit of the input reaches every bit of the output."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@in_place_kernel
def _digest(words: Array, seeds: Array, out: Array) -> None:
    """128 bits for each row. hashlib is slower than the featurising that it would save in a search."""
    for i in range(words.shape[0]):
        first, second = seeds[0], seeds[1]
        for j in range(words.shape[1]):
            mixed = _mix((np.uint64(j) << np.uint64(32)) | np.uint64(words[i, j]))
            first += mixed
            second += _mix(mixed)
        out[i, 0], out[i, 1] = first, second


def _row_keys(rows: Array, settings: bytes) -> list[bytes]:
    digests, seeds = np.empty((len(rows), 2), np.uint64), np.frombuffer(settings, np.uint64)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        words = np.ascontiguousarray(rows[start : start + _ROWS_AT_ONCE]).view(np.uint32)
        _digest(words.reshape(len(words), -1), seeds, digests[start:])
    return digests.view("V16").ravel().tolist()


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
