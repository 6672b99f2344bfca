import numpy as np
import pytest

from sksamd import MHRDRidgeExtractor, find_ridges
from tests.ridges import records


def follow(record, **settings):
    ridges = MHRDRidgeExtractor(record.fs, **settings).fit_transform([record.x])
    return ridges.times, ridges.frequencies[0, 0], ridges.confidence[0]


@pytest.mark.parametrize(
    ("load", "most_error", "most_wrong"),
    [(records.ecgs, 0.4, 0), (records.pulses, 0.45, 0), (records.breaths, 0.6, 1)],
)
def test_rates_need_no_hint(data_dir, load, most_error, most_wrong):
    errors, wrong = np.transpose([records.rate_scores(each, *follow(each)[:2]) for each in load(data_dir)])
    assert errors.mean() < most_error
    assert wrong.sum() <= most_wrong


def test_an_irregular_heart_is_trusted_less(data_dir):
    regular, other = ([follow(each)[2].mean() for each in records.ecgs(data_dir, sinus)] for sinus in (1, 0))
    assert min(regular) > 0.95
    assert np.mean(other) < 0.9


def test_a_moving_wrist_is_right_or_unconfident(data_dir):
    errors, misled = [], []
    for record in records.wrists(data_dir):
        times, rates, trust = follow(record, fundamental_range_hz=(0.8, 3.2), interference_channels=[1, 2, 3])
        errors.append(records.rate_scores(record, times, rates)[0])
        off = np.abs(records.at_reference(record, times, rates) / record.rates - 1) > 0.1
        misled.extend(records.at_reference(record, times, trust)[off] > 0.5)
    assert np.mean(errors) < 15
    assert np.mean(misled) < 0.15


def test_a_voice_has_its_pitch_and_its_pauses(data_dir):
    (voice,) = records.voices(data_dir)
    gross, voicing = records.pitch_scores(voice, *follow(voice))
    assert gross < 0.01
    assert voicing > 0.93


def test_the_chirp_that_was_taken_for_a_third_harmonic(data_dir):
    ridges = find_ridges(np.loadtxt(data_dir / "faults" / "noisy_chirp_200hz.txt"), 200)
    assert np.median(np.abs(ridges.frequencies[0, 0] / (10 + 3 * ridges.times) - 1)) < 0.01
