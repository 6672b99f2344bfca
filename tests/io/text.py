"""Small tables as text, for the tests of the readers."""

import numpy as np
import pandas as pd

G = 9.80665


def table(header, *columns, sep=","):
    """Lines of `columns`, each a sequence or a 2-D array of several, under `header` unless it is None."""
    flat = [c for column in columns for c in (column.T if np.ndim(column) == 2 else [column])]
    rows = [sep.join(map(str, row)) for row in zip(*flat, strict=True)]
    return "\n".join(rows if header is None else [header, *rows]) + "\n"


def seconds(n=300, fs=50):
    return np.arange(n) / fs


def stamps(start, pattern, n=300, step_ms=20):
    """Times as text; %L stands for milliseconds."""
    times = pd.Timestamp(start) + pd.to_timedelta(np.arange(n) * step_ms, unit="ms")
    return [time.strftime(pattern.replace("%L", f"{time.microsecond // 1000:03}")) for time in times]


def with_line(text, number, line):
    """`text` with its line `number`, counted from 1, replaced."""
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)
