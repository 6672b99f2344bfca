"""The base of every result: a table to scikit-learn, a structure to people."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from sksamd._jit import Array


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Rows are signals. Indexing keeps the structure; ``np.asarray`` flattens each row to real numbers."""

    # The fields whose axis 0 is signals. The first one is what the table shows; None is computed later.
    _row_fields: ClassVar[tuple[str, ...]]

    @property
    def _cells(self) -> Array:
        return getattr(self, self._row_fields[0])

    @property
    def shape(self) -> tuple[int, int]:
        """Shape of the table, ``(n_signals, n_features)``."""
        return len(self), math.prod(self._cells.shape[1:])

    @property
    def dtype(self) -> np.dtype[Any]:
        """Real type of the table."""
        return self._cells.real.dtype

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, key: Any) -> Self:
        if isinstance(key, tuple):  # scikit-learn asks for rows as X[rows, ...]
            if not all(part is ... or (isinstance(part, slice) and part == slice(None)) for part in key[1:]):
                raise IndexError(
                    f"{type(self).__name__} is indexed by row only, not by {key}. "
                    "Use its attributes, or np.asarray for the table."
                )
            key = key[0]
        if isinstance(key, int | np.integer):
            key = [key]
        held = {name: getattr(self, name) for name in self._row_fields}
        return dataclasses.replace(
            self, **{name: rows[key] for name, rows in held.items() if rows is not None}
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if np.iscomplexobj(self._cells):
            return np.asarray(np.abs(self._cells, order="C").reshape(self.shape), dtype=dtype)
        return (np.array if copy else np.asarray)(self._cells.reshape(self.shape), dtype=dtype)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._row_fields[0]}: {self._cells.dtype} {self._cells.shape})"


_Table = TypeVar("_Table", bound=Table)


def concatenate(parts: Sequence[_Table]) -> _Table:
    """The rows of `parts` as one result."""

    def joined(values: list[Any]) -> Any:
        if any(each is None for each in values):
            return None
        return concatenate(values) if isinstance(values[0], Table) else np.concatenate(values)

    rows = {name: joined([getattr(part, name) for part in parts]) for name in parts[0]._row_fields}
    return dataclasses.replace(parts[0], **rows)
