"""The rate of real signals, told only the sampling rate, beside each field's own tool."""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._measure import peak_mb, report
from benchmarks.signals import mixtures, peers
from sksamd import find_ridges
from sksamd._memo import forget_all
from tests.ridges import records

HEART_HZ, BREATH_HZ, RUNNER_HZ = (0.6, 3.2), (0.07, 0.8), (0.8, 3.2)


def ours(band=None, interference=None):
    def follow(record):
        forget_all()
        ridges = find_ridges(
            record.x, record.fs, fundamental_range_hz=band, interference_channels=interference
        )
        return ridges.times, ridges.frequencies[0, 0], ridges.confidence[0]

    return follow


def methods(band, window_s, neurokit, interference=None):
    if interference:
        own = {"sksamd, band and accelerometer": ours(band, interference)}
    else:
        own = {"sksamd": ours(), "sksamd, band": ours(band)}
    return own | {"NeuroKit2": neurokit, "ssqueezepy, band": peers.ssqueezepy_in(*band, window_s)}


RATES = {
    "normal ECG": (records.ecgs, methods(HEART_HZ, 8, peers.neurokit_ecg)),
    "simulated runners' ECG": (mixtures.running_ecgs, methods(HEART_HZ, 8, peers.neurokit_ecg)),
    "finger PPG": (records.pulses, methods(HEART_HZ, 8, peers.neurokit_ppg)),
    "breathing": (records.breaths, methods(BREATH_HZ, 32, peers.neurokit_breath)),
    "wrist PPG in exercise": (records.wrists, methods(RUNNER_HZ, 8, peers.neurokit_ppg, [1, 2, 3])),
    "simulated runners' PPG": (mixtures.running_pulses, methods(RUNNER_HZ, 8, peers.neurokit_ppg, [2, 3, 4])),
}
PITCH = {
    "sksamd": ours(),
    "sksamd, band": ours(peers.VOICE_HZ),
    "Praat, band, every 5 ms": peers.praat,
    "Praat, defaults": peers.praat_default,
    "pYIN, band": peers.pyin,
}


def timed(follow, record, repeats=3):
    """The curve, and the least processor time in ms. What takes over a second is not repeated."""
    times = []
    while len(times) < repeats and sum(times) < 1e3:
        start = time.process_time()
        curve = follow(record)
        times.append(1e3 * (time.process_time() - start))
    return curve, min(times)


def rate_rows(kind, chosen, rivals):
    for follow in rivals.values():
        follow(chosen[0])  # compiles
    runs = [{name: timed(follow, record) for name, follow in rivals.items()} for record in chosen]
    for name in rivals:
        errors, wrong = np.transpose(
            [records.rate_scores(record, *run[name][0][:2]) for record, run in zip(chosen, runs, strict=True)]
        )
        row = {"signal": f"{kind} ({len(chosen)})", "method": name, "wrong": int(wrong.sum())}
        yield row | {"error a minute": errors.mean(), "ms": np.median([run[name][1] for run in runs])}


def confidence_rows(folder):
    """How often the confidence is above 0.5 in windows whose rate is within 10%, and in the others."""
    for kind, chosen, follow in [
        ("normal ECG", records.ecgs(folder), ours()),
        ("arrhythmic ECG", records.ecgs(folder, sinus=False), ours()),
        ("wrist PPG in exercise", records.wrists(folder), ours(RUNNER_HZ, [1, 2, 3])),
    ]:
        right, sure = [], []
        for record in chosen:
            times, rates, confidence = follow(record)
            right.extend(np.abs(records.at_reference(record, times, rates) / record.rates - 1) <= 0.1)
            sure.extend(records.at_reference(record, times, confidence) > 0.5)
        shares = 100 * pd.Series(sure).groupby(right).mean()
        yield {
            "signal": kind,
            "right": 100 * np.mean(right),
            "sure if right": shares.get(True),
            "sure if wrong": shares.get(False),
        }


def day_row(folder):
    day = np.resize(np.concatenate([each.x - each.x.mean() for each in records.ecgs(folder)]), 86_400 * 360)
    record = records.Record("day", day, 360, None, None, 8)
    return {"s for a day of ECG": timed(ours(), record)[1] / 1e3, "peak MB": peak_mb(lambda: ours()(record))}


def main():
    warnings.simplefilter("ignore")
    folder = Path(os.environ["SKSAMD_DATA"])
    rows = [row for kind, (load, rivals) in RATES.items() for row in rate_rows(kind, load(folder), rivals)]
    report(pd.DataFrame(rows), "rates")
    (voice,), rows = records.voices(folder), []
    for name, follow in PITCH.items():
        follow(voice._replace(x=voice.x[: 3 * voice.fs]))  # compiles
        curve, ms = timed(follow, voice, 7)
        gross, voicing = records.pitch_scores(voice, *curve)
        rows.append(
            {"method": name, "gross errors, %": 100 * gross, "voicing right, %": 100 * voicing, "ms": ms}
        )
    report(pd.DataFrame(rows), "pitch")
    report(pd.DataFrame(confidence_rows(folder)), "confidence")
    report(pd.DataFrame([day_row(folder)]), "day")


if __name__ == "__main__":
    main()
