"""Tables and pictures as the bytes of their files."""

from __future__ import annotations

import io
import re
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sksamd._files import atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_PLOTS = "No plots are drawn without matplotlib. Install sksamd with its 'plot' extra to get them."

# A spreadsheet set to another separator starts a cell after any of these marks.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])|^(?=[\t\r])")
_drawing = threading.Lock()  # matplotlib shares its fonts and parsers between figures


def can_plot() -> bool:
    """Whether matplotlib is installed."""
    return find_spec("matplotlib") is not None


def csv_bytes(table: pd.DataFrame) -> bytes:
    """`table` without its index, with an apostrophe before any text that a spreadsheet would run."""
    texts = [name for name, column in table.items() if column.dtype.kind == "O"]
    times = [name for name, column in table.items() if column.dtype.kind == "M" and len(column)]
    safe = table.assign(
        **{name: table[name].map(_defused) for name in texts},
        **{name: _stamps(table[name]) for name in times},
    )
    return safe.to_csv(index=False, lineterminator="\n").encode(errors="backslashreplace")


def _defused(cell: object) -> object:
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell


def _stamps(times: pd.Series) -> pd.Series:
    """ISO 8601 to the millisecond. pandas writes times with a zone slowly, and in uneven widths."""
    local = times.dt.tz_localize(None)
    text = pd.Series(np.datetime_as_string(local.to_numpy(), "ms"), times.index).str.replace("T", " ")
    if times.dt.tz is None:
        return text
    offsets = local - times.dt.tz_convert(None)
    zones = {offset: times[row].isoformat()[-6:] for row, offset in offsets.drop_duplicates().items()}
    return text + offsets.map(zones)


def png_bytes(draw: Callable[[Axes], object], title: str) -> bytes:
    """What `draw` puts on new axes. It needs no screen and leaves pyplot's figures alone."""
    from matplotlib import font_manager
    from matplotlib.figure import Figure

    with _drawing:
        glyphs = font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_charmap()
        figure = Figure(figsize=(10, 4), layout="constrained")
        ax = figure.subplots()
        draw(ax)
        figure.suptitle("".join(c if ord(c) in glyphs else "?" for c in title[-90:]), parse_math=False)
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write each file whole, and put none in place before all are written."""
    with ExitStack() as stack:
        for name, content in contents.items():
            stack.enter_context(atomic_path(folder / name)).write_bytes(content)
