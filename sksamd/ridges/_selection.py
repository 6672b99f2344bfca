"""Choosing a ridge extractor's parameters without labels; Su et al., section 3.5."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sksamd._jit import Array
from sksamd.ridges._refine import refine_ridges
from sksamd.ridges._result import Ridges
from sksamd.ridges._stft import dense_grid, unit_signals
from sksamd.timefreq import TimeFrequency, grid_of, map_chunks, scoring, transform_for

# Of the fundamental: the deviation of the spectrum of a window nine cycles long. It does not follow the
# window in use, or short windows would be judged leniently.
_TOLERANCE = 1 / 7


def paper_param_grid(prefix: str = "") -> dict[str, list[float]]:
    """The paper's grid of `smoothness` and `beta`, for a search over :class:`MHRDRidgeExtractor`.

    Parameters
    ----------
    prefix : str, default=""
        The extractor's place in a pipeline or another estimator, such as "mhrdridgeextractor" or
        "walkingindexfeaturizer__ridge", with or without the closing underscores.

    Returns
    -------
    dict
        A `param_grid` of 30 points, evenly spaced in the logarithm: `smoothness` from 0.1 to 10 and `beta`
        from 2⁻⁶ to 2⁻¹.

    Examples
    --------
    >>> paper_param_grid("ridge")["ridge__beta"]
    [0.015625, 0.03125, 0.0625, 0.125, 0.25, 0.5]
    """
    if not isinstance(prefix, str):
        raise ValueError(f"prefix={prefix!r} must be the name of a step, such as 'mhrdridgeextractor'.")
    path = prefix.removesuffix("__") + "__" if prefix else ""
    return {
        f"{path}smoothness": [10 ** (power / 2) for power in range(-2, 3)],
        f"{path}beta": [2.0**power for power in range(-6, 0)],
    }


def harmonic_scorer(estimator: Any, X: ArrayLike | TimeFrequency, y: object = None) -> float:
    """Score ridges without labels, by how much of each signal their harmonics explain.

    Pass the function itself, as ``scoring=harmonic_scorer``.

    Parameters
    ----------
    estimator : estimator
        A fitted ridge extractor, or a pipeline that ends in one.
    X : array-like of shape (n_signals, n_times), or TimeFrequency
        What `estimator` takes.
    y : None
        Ignored.

    Returns
    -------
    float
        The mean over signals, from 0 to 1. Higher is better.

    Notes
    -----
    An extractor's own ``score``, the paper's Rényi entropy, rises whenever a curve covers something large,
    so chasing noise costs a curve nothing. Here the fundamental is smoothed and refined, and the signal is
    fitted with exact multiples of it. The share of variance that this explains, less what as flexible a
    fit would explain of noise (generalised cross-validation), is then discounted by how far the extractor's
    curves lie from those multiples. A detour can only lose.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from sksamd import MHRDRidgeExtractor
    >>> from sksamd.datasets import make_one_component
    >>> X = make_one_component(2, d1=0.1, snr_db=0, fs=50, random_state=0).data
    >>> extractor = MHRDRidgeExtractor(fs=50, fundamental_range_hz=(0.3, 6), refine=False)
    >>> search = GridSearchCV(extractor, {"beta": [0.03, 0.5]}, scoring=harmonic_scorer, cv=2)
    >>> search.fit(X).best_params_
    {'beta': 0.03}
    """
    with scoring():
        ridges = estimator.transform(X) if hasattr(estimator, "transform") else None
    if not isinstance(ridges, Ridges):
        raise ValueError(
            f"harmonic_scorer needs Ridges, which this {type(estimator).__name__} does not give. "
            "Pass a ridge extractor, or a pipeline that ends in one."
        )
    grid = dataclasses.replace(dense_grid(grid_of(ridges)), order=0)
    with scoring():
        transform = transform_for(np.broadcast_to(0.0, ridges.signal.shape), grid)

    def score(rows: slice) -> Array:
        return _scores(ridges[rows], transform(unit_signals(ridges.signal[rows]), grid, None))

    scores = map_chunks(score, ridges.signal, grid, None)
    return float(np.concatenate(scores).mean())


def _at(times: Array, known_times: Array, curves: Array) -> Array:
    return np.apply_along_axis(lambda curve: np.interp(times, known_times, curve), -1, curves)


def _scores(ridges: Ridges, stft: TimeFrequency) -> Array:
    curves = _at(stft.times, ridges.times, ridges.frequencies)
    multiples = np.arange(1, curves.shape[1] + 1)[:, np.newaxis] * curves[:, :1]
    smooth = refine_ridges(stft, multiples, (0, ridges.fs / 2))
    return _explained_share(smooth) * _agreement(smooth, curves, multiples)


def _explained_share(ridges: Ridges) -> Array:
    """One less the generalised cross-validation error of the harmonics' sum, over the signal's variance."""
    signals, grid = ridges.signal, grid_of(ridges)
    times = np.arange(signals.shape[1]) / ridges.fs
    inside = times <= ridges.times[-1]
    amplitudes, phases = (
        _at(times[inside], ridges.times, part) for part in (ridges.amplitudes, ridges.phases)
    )
    residual = np.square(signals[:, inside] - (amplitudes * np.cos(phases)).sum(axis=1)).sum(axis=1)
    total = np.square(signals[:, inside]).sum(axis=1)
    # Each harmonic below Nyquist has a complex envelope that is free once a window, and they share a phase.
    n_free = 2 * (ridges.frequencies < ridges.fs / 2).sum(axis=1).mean(axis=1) + 1
    total *= np.maximum(1 - n_free / (math.sqrt(2 * math.pi) * grid.sigma), 0) ** 2
    return np.maximum(total - residual, 0) / np.where(total > 0, total, 1)


def _agreement(smooth: Ridges, curves: Array, multiples: Array) -> Array:
    """The share of the smooth harmonics' power that both `curves` and their `multiples` lie on."""
    width = _TOLERANCE * np.maximum(smooth.frequencies[:, :1], grid_of(smooth).freq_step_hz)
    distance = ((curves - smooth.frequencies) ** 2 + (multiples - smooth.frequencies) ** 2) / (2 * width**2)
    power = smooth.amplitudes**2
    return (power * np.exp(-distance)).sum(axis=(1, 2)) / (power.sum(axis=(1, 2)) + 1e-300)
