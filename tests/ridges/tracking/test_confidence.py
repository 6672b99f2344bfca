import numpy as np
import pytest

from sksamd import MHRDRidgeExtractor, SingleRidgeExtractor, find_ridges
from tests.ridges.waves import FS, T, wave

ON = ((T > 10) & (T < 25)) | ((T > 38) & (T < 52))
NOISE = np.random.default_rng(0).standard_normal((8, len(T)))


@pytest.mark.parametrize("noise", [0, 0.2, 1])
@pytest.mark.parametrize("amplitudes", [[1], [1, 0.6, 0.3]])
def test_it_says_where_a_wave_starts_and_stops(amplitudes, noise):
    ridges = find_ridges(ON * wave(amplitudes) + noise * NOISE[0], FS)
    assert np.mean((ridges.confidence[0] > 0.5) == (np.interp(ridges.times, T, ON) > 0.5)) > 0.95
    assert np.isfinite(ridges.frequencies).all()


@pytest.mark.parametrize("X", [NOISE, NOISE.cumsum(axis=1), NOISE[:, :500], np.ones((1, 500))])
def test_it_is_low_where_nothing_oscillates(X):
    confidence = MHRDRidgeExtractor(FS).fit_transform(X).confidence
    assert confidence.min() >= 0
    assert confidence.mean() < 0.1


def test_find_ridges_warns_of_noise():
    with pytest.warns(UserWarning, match="may follow noise.*fundamental_range_hz") as caught:
        find_ridges(NOISE[0], FS)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "extractor", [MHRDRidgeExtractor(FS, solver="alternating"), SingleRidgeExtractor(FS)]
)
def test_every_solver_has_it(extractor):
    ridges = extractor.fit_transform([wave(noise=0.2), NOISE[0]])
    assert ridges.confidence.shape == (2, len(ridges.times))
    assert ridges.confidence[0].mean() > 0.9
    assert ridges[1].confidence.mean() < 0.25


def test_a_known_fundamental_that_is_not_there_is_not_trusted():
    extractor = MHRDRidgeExtractor(FS)
    tone = np.cos(2 * np.pi * 2 * T) + 0.1 * NOISE[0]
    right, wrong = extractor.fit_transform([tone, tone], fundamental_hz=[2, 2.9]).confidence.mean(axis=1)
    assert right > 0.9
    assert wrong < 0.1


def test_the_plot_fades_where_it_is_low():
    plt = pytest.importorskip("matplotlib.pyplot")
    ridges = find_ridges(ON * wave() + 0.2 * NOISE[0], FS)
    opacity = ridges.plot().collections[0].get_alpha()
    plt.close()
    assert np.interp([17, 31], ridges.times[1:], opacity) == pytest.approx([1, 0], abs=0.05)
