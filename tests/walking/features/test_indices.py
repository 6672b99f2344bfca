import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import hilbert
from scipy.spatial.transform import Rotation

from sksamd import MHRDRidgeExtractor, SSTTransformer, WalkingIndexFeaturizer

FS = 20
T = np.arange(200) / FS
ALL = ["sst_wsi", "entropy_ratio", "shw", "hilbert_wsi", "fog_wsi"]


def walking(t=T, noise=0.03, seed=0):
    gait = sum(a * np.cos(2 * np.pi * k * 0.9 * t + k) for k, a in enumerate([0.1, 0.3, 0.08, 0.1], start=1))
    return 1 + gait + noise * np.random.default_rng(seed).standard_normal(len(t))


def features(X, indices, fs=FS):
    return WalkingIndexFeaturizer(fs, indices=indices, cache=False).fit_transform(X)


def test_the_two_indices_equal_their_definitions():
    tfr = SSTTransformer(FS).fit_transform([walking()])
    ridges = MHRDRidgeExtractor(n_harmonics=8, fundamental_range_hz=(0.55, 1.5)).fit_transform(tfr)
    values, step = tfr.values[0], tfr.freqs[1]
    bins_away = abs(np.arange(len(tfr.freqs))[:, np.newaxis] - np.rint(ridges.frequencies[0, :, None] / step))

    def entropy(energy):
        return np.log2(((energy / energy.sum(axis=0)) ** 2.4).sum(axis=0)) / (1 - 2.4)

    harmonics = (values * (bins_away <= round(0.08 / step))).sum(axis=1)
    wsi = np.mean(abs(harmonics).sum(axis=0) / abs(values).sum(axis=0))
    masked = values * (bins_away.min(axis=0) > round(0.04 / step))
    ratio = np.median(entropy(abs(values) ** 2) / entropy(abs(masked) ** 2))
    assert_allclose(features([walking()], ALL[:2]), [[wsi, ratio]], rtol=1e-6)


def test_band_indices_are_ratios_of_analytic_energy():
    slow, fast = 0.3 * np.cos(2 * np.pi * 2 * T), 0.1 * np.cos(2 * np.pi * 5 * T)
    in_band, above = ((abs(hilbert(part)) ** 2).sum() for part in (slow, fast))
    assert_allclose(features([1 + slow + fast], ALL[3:]), [[in_band / (in_band + above), in_band / above]])


def test_shw_equals_a_literal_comb():
    x = walking()
    spectrum = abs(np.fft.rfft((x - x.mean()) * np.hanning(200)))
    ratios = []
    for rate in np.linspace(1.2, 4, 71):
        teeth = {int(np.rint(k * rate / 2 * 10 + 1e-9)) + side for k in range(2, 7) for side in (-1, 0, 1)}
        inside = sum(spectrum[tooth] for tooth in teeth if tooth <= 100)
        ratios.append(inside / (spectrum.sum() - inside))
    assert features([x], "shw")[0, 0] == pytest.approx(max(ratios))


@pytest.mark.parametrize("fs", [10, 20, 50, 100])
def test_every_index_tells_walking_from_noise_at_any_rate(fs):
    t = np.arange(10 * fs) / fs
    noise = 1 + 0.2 * np.random.default_rng(1).standard_normal(len(t))
    walker, other = features([walking(t), noise], ALL, fs)
    assert_allclose(np.sign(walker - other), [1, -1, 1, 1, 1])


@given(st.integers(0, 2**32 - 1))
def test_triaxial_windows_count_by_their_magnitude(seed):
    direction = Rotation.random(random_state=seed).apply([0, 0, 1])
    names = [name for name in ALL if name != "shw"]
    assert_allclose(
        features([np.outer(direction, walking())], names), features([walking()], names), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fs": FS, "indices": "cadence"}, "cadence.*sst_wsi"),
        ({"fs": FS, "indices": []}, "indices"),
        ({"fs": 5, "indices": "fog_wsi"}, "Nyquist"),
    ],
)
def test_bad_indices(settings, message):
    with pytest.raises(ValueError, match=message):
        WalkingIndexFeaturizer(**settings).fit([walking()])
