"""Results kept by the content of the signal they came from, so that a search does not compute them again."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

import numpy as np

from sksamd._jit import Array

_Value = TypeVar("_Value")
_MEMOS: list["Memo[Any]"] = []


def _digest(signal: Array) -> bytes:
    return hashlib.sha1(np.ascontiguousarray(signal).data, usedforsecurity=False).digest()


class Memo(Generic[_Value]):
    """Holds values up to `limit` bytes in all, and forgets the least recently used first."""

    def __init__(self, limit: int, size_of: Callable[[_Value], int]) -> None:
        self._limit, self._size_of = limit, size_of
        self._values: OrderedDict[Hashable, _Value] = OrderedDict()
        self._lock = threading.Lock()
        self.held = 0
        _MEMOS.append(self)

    def recall(self, signal: Array, settings: Hashable, compute: Callable[[], _Value]) -> _Value:
        """What `compute` gives, which must depend on `signal` and `settings` alone. Do not change it."""
        return self.recall_each([signal], settings, lambda _: [compute()])[0]

    def recall_each(
        self, signals: Iterable[Array], settings: Hashable, compute: Callable[[list[int]], list[_Value]]
    ) -> list[_Value]:
        """`recall` for several signals. `compute` gets the indices of all that are new, in one call."""
        keys = [(_digest(signal), signal.shape, signal.dtype.str, settings) for signal in signals]
        with self._lock:
            found = {key: self._values[key] for key in keys if key in self._values}
            for key in found:
                self._values.move_to_end(key)
        if new := [index for index, key in enumerate(keys) if key not in found]:
            for index, value in zip(new, compute(new), strict=True):
                found[keys[index]] = value
                self._keep(keys[index], value)
        return [found[key] for key in keys]

    def _keep(self, key: Hashable, value: _Value) -> None:
        with self._lock:
            if key not in self._values and self._size_of(value) <= self._limit:
                self._values[key] = value
                self.held += self._size_of(value)
                while self.held > self._limit:
                    self.held -= self._size_of(self._values.popitem(last=False)[1])

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self.held = 0


def forget_all() -> None:
    """For benchmarks and tests, which repeat a call and mean it."""
    for memo in _MEMOS:
        memo.clear()
