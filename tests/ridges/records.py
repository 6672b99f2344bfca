"""Real signals with a reference for their rate, and how a curve is scored against it."""

import json
from typing import NamedTuple

import numpy as np


class Record(NamedTuple):
    name: str
    x: np.ndarray
    fs: float
    times: np.ndarray  # of the reference
    rates: np.ndarray  # in Hz; 0 where a voice is silent
    window_s: float  # over which a rate is averaged; 0 for a pitch


def read(folder, name):
    """Each record of a file as a dictionary of its description and its arrays."""
    with np.load(folder / "signals" / f"{name}.npz") as arrays:
        for index, record in enumerate(json.loads(str(arrays["meta"]))["records"]):
            own = [key for key in arrays if key.endswith(f"_{index}")]
            yield record | {key.rpartition("_")[0]: arrays[key] for key in own}


def from_events(name, x, fs, events, window_s=8, median=False):
    """A record whose reference is the rate of `events` in a window every 2 s."""
    times, rates = [], []
    for start in np.arange(0, x.shape[-1] / fs - window_s + 1e-6, 2):
        intervals = np.diff(events[(events >= start) & (events < start + window_s)])
        if len(intervals) > 1:
            times.append(start + window_s / 2)
            rates.append(1 / (np.median(intervals) if median else intervals.mean()))
    return Record(name, x.astype(float), fs, np.array(times), np.array(rates), window_s)


def ecgs(folder, sinus=True):
    chosen = (each for each in read(folder, "mitbih") if each["sinus"] == sinus)
    return [from_events(r["id"], r["signal"][0], r["fs"], r["heart_events"]) for r in chosen]


def pulses(folder):
    chosen = (each for each in read(folder, "bidmc") if each["heart_ok"])
    return [from_events(r["id"], r["signal"][0], r["fs"], r["heart_events"]) for r in chosen]


def breaths(folder):
    chosen = (each for each in read(folder, "bidmc") if each["breath_ok"])
    return [from_events(r["id"], r["signal"][1], r["fs"], r["breath_events"], 32) for r in chosen]


def wrists(folder):
    # The reference of s4_run follows the steps, and others miss a few beats.
    chosen = (each for each in read(folder, "wrist_exercise") if each["id"] != "s4_run")
    return [from_events(r["id"], r["signal"], r["fs"], r["heart_events"], median=True) for r in chosen]


def voices(folder):
    return [
        Record(r["id"], r["signal"][0].astype(float), r["fs"], r["pitch_times"], r["pitch_hz"], 0)
        for r in read(folder, "singing")
    ]


def at_reference(record, times, values):
    """The mean of a curve over each of the reference's windows."""
    lags = record.window_s * ((np.arange(64) + 0.5) / 64 - 0.5)
    return np.interp(record.times[:, np.newaxis] + lags, times, values).mean(axis=1)


def rate_scores(record, times, rates):
    """The error in cycles a minute, and whether the median relative error is above 5%."""
    found = at_reference(record, times, rates)
    return 60 * np.abs(found - record.rates).mean(), np.median(np.abs(found / record.rates - 1)) > 0.05


def pitch_scores(record, times, rates, voiced):
    """The shares of voiced frames more than 20% off, and of all frames whose voicing is right."""
    sung = record.rates > 0
    off = np.abs(at_reference(record, times, rates)[sung] / record.rates[sung] - 1) > 0.2
    return off.mean(), np.mean((at_reference(record, times, voiced) > 0.5) == sung)
