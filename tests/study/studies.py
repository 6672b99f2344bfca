"""Small simulated files, for the tests of batches and of the command."""

import numpy as np
import pandas as pd

FS = 20
CADENCE_HZ = 1.8


def wrist(*spans, seed=0):
    """Acceleration in g for spans such as ("walk", 30), ("rest", 10) and ("gap", 5), in seconds."""
    kinds = np.repeat([kind for kind, _ in spans], [FS * seconds for _, seconds in spans])
    stride = np.pi * CADENCE_HZ * np.arange(len(kinds)) / FS
    swing = [
        0.25 * np.cos(stride),
        0.1 * np.sin(stride) + 0.08 * np.cos(3 * stride),
        0.25 * np.cos(2 * stride),
    ]
    values = np.transpose(swing) * (kinds == "walk")[:, None] + [0, 0.3, 0.95]
    values += np.random.default_rng(seed).normal(0, 0.01, values.shape)
    values[kinds == "gap"] = 0
    return values.round(4)


def write_recording(path, *spans, start=None, seed=0):
    table = pd.DataFrame(
        wrist(*spans or [("rest", 10), ("walk", 30), ("rest", 10)], seed=seed), columns=[*"xyz"]
    )
    seconds = np.arange(len(table)) / FS
    table.insert(0, "time", pd.Timestamp(start) + pd.to_timedelta(seconds, unit="s") if start else seconds)
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False)
    return path


def visible(folder):
    """The content of each result in `folder`."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".sksamd"}
