import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sksamd.ridges._alternating import alternating_paths, harmonics_given_fundamental
from sksamd.ridges._joint import segmentwise_paths
from sksamd.ridges._objective import Objective, _soft_log
from sksamd.ridges._path import best_path
from tests.ridges import reference

SEEDS = st.integers(0, 2**32 - 1)


def random_problem(seed, n_harmonics, n_frames, n_fundamentals, beta):
    rng = np.random.default_rng(seed)
    low = int(rng.integers(1, 8))
    objective = Objective(
        low,
        low + n_fundamentals - 1,
        half_widths=np.ceil(beta * np.arange(low, low + n_fundamentals)).astype(np.int64),
        weights=np.append(1, rng.uniform(0.5, 1, n_harmonics - 1)),
        penalties=10 ** rng.uniform(-2.5, 0.5) * rng.uniform(0.5, 1, n_harmonics),
        similarity=rng.choice([0, 0.1]),
    )
    # The representation often stops short of the highest harmonics, as it does at Nyquist.
    n_bins = rng.integers(n_fundamentals, objective.top_bin - low + 2)
    gain = rng.exponential(size=(n_frames, n_bins)) ** rng.choice([1, 2])
    if rng.random() < 0.5:
        drift = rng.integers(n_fundamentals) + np.cumsum(rng.integers(-1, 2, n_frames))
        bins = np.outer(low + drift, np.arange(1, n_harmonics + 1)) - low
        gain[np.arange(n_frames)[:, np.newaxis], bins.clip(0, n_bins - 1)] += 10
    return gain.astype(np.float32), objective


@settings(max_examples=60)
@given(SEEDS, st.integers(1, 3), st.integers(1, 3), st.integers(1, 4))
def test_exact_equals_brute_force(seed, n_harmonics, n_frames, n_fundamentals):
    gain, objective = random_problem(seed, n_harmonics, n_frames, n_fundamentals, beta=0.09)
    paths = segmentwise_paths(gain, objective, n_frames, 0)
    assert reference.is_feasible(objective, paths)
    assert reference.value(gain, objective, paths) == pytest.approx(reference.brute_force(gain, objective))


@settings(max_examples=100)
@given(SEEDS, st.integers(2, 3), st.sampled_from([1, 3, 30]), st.sampled_from([0, 0.1, 0.2]))
def test_segmentwise_equals_the_all_pairs_solver(seed, n_harmonics, segment, beta):
    gain, objective = random_problem(seed, n_harmonics, 24, 12, beta)
    ours, theirs = (solve(gain, objective, segment, 3) for solve in (segmentwise_paths, reference.all_pairs))
    assert reference.is_feasible(objective, ours)
    # Beyond the representation several curves tie, and then the later segments may part.
    if ours.max() - objective.low < gain.shape[1] or segment > len(gain):
        assert reference.value(gain, objective, ours) == pytest.approx(
            reference.value(gain, objective, theirs)
        )


@pytest.mark.parametrize("n_bins", [1, 5, 40, 65, 300])
@given(SEEDS, st.floats(-5, 1), st.booleans())
def test_one_curve_equals_a_plain_viterbi_pass(n_bins, seed, log_penalty, wandering):
    rng, penalty = np.random.default_rng(seed), 10**log_penalty
    value, path = rng.exponential(size=(12, n_bins)), np.empty(12, np.int64)
    low = rng.integers(0, 9, 12) * wandering
    bins = low[:, np.newaxis] + np.arange(n_bins)
    totals = value[0]
    for t in range(1, 12):
        totals = value[t] + (totals - penalty * np.subtract.outer(bins[t], bins[t - 1]) ** 2).max(axis=1)
    assert best_path(value.copy(), low, low + n_bins - 1, penalty, path) == pytest.approx(totals.max())
    reached = value[np.arange(12), path - low].sum() - penalty * (np.diff(path) ** 2).sum()
    assert reached == pytest.approx(totals.max())


@pytest.mark.parametrize("penalty", [2e-4, 0.01, 0.3])
def test_single_precision_loses_nothing_over_many_frames(penalty):
    value = np.random.default_rng(0).exponential(size=(20_000, 100)).astype(np.float32)
    single, double = np.empty((2, len(value)), np.int64)
    best = best_path(value.astype(np.float64), 0, 99, penalty, double)
    assert best_path(value.copy(), 0, 99, penalty, single) == pytest.approx(best, rel=1e-6)
    reached = value[np.arange(len(value)), single].sum(dtype=float) - penalty * (np.diff(single) ** 2).sum()
    assert reached == pytest.approx(best, abs=1e-4)


def test_the_gain_is_a_logarithm_to_the_nearest_quantum():
    ratios = np.append(np.geomspace(1e-6, 1e9, 100_000), 0).astype(np.float32)
    expected = np.log1p(ratios.astype(np.float64) ** 2) / 2
    _soft_log(ratios)
    assert abs(ratios - expected).max() < 2**-15 + 3e-6
    assert not (ratios * 2**14 % 1).any()


@given(SEEDS, st.integers(1, 3))
def test_alternating_is_feasible_and_exact_for_one_curve(seed, n_harmonics):
    gain, objective = random_problem(seed, n_harmonics, 14, 12, beta=0.1)
    paths = alternating_paths(gain[np.newaxis], objective, 100)[0]
    reached, best = (
        reference.value(gain, objective, curves)
        for curves in (paths, segmentwise_paths(gain, objective, 14, 0))
    )
    assert reference.is_feasible(objective, paths)
    assert reached == pytest.approx(best) if n_harmonics == 1 else reached <= best + 1e-9


@given(SEEDS)
def test_given_the_optimal_fundamental_the_harmonics_are_optimal(seed):
    gain, objective = random_problem(seed, 3, 14, 12, beta=0.15)
    best = reference.all_pairs(gain, objective, 14, 0)
    paths = np.zeros(best.shape, np.int64)
    paths[0] = best[0]
    total = harmonics_given_fundamental(gain, objective, paths)
    assert total == pytest.approx(reference.value(gain, objective, best))
    assert total == pytest.approx(reference.value(gain, objective, paths))
