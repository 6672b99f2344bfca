"""Movement that the training sets lack, simulated: ankles, vehicles, changes of posture and other devices."""

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline

from sksamd.walking.network import TAKE_RATE, WALKING, Take, resample, smooth

UP = np.array([[0], [0], [1]], np.float32)
_HARMONICS_G = {  # forward, sideways and up
    "wrist": np.array([[0.18, 0.05, 0.03, 0.01], [0.07, 0.03, 0.04, 0.01], [0.06, 0.2, 0.03, 0.04]]),
    "trunk": np.array([[0.02, 0.12, 0.01, 0.04], [0.06, 0.01, 0.05, 0.01], [0.02, 0.22, 0.01, 0.06]]),
    "leg": np.array([[0.5, 0.4, 0.25, 0.12], [0.1, 0.08, 0.08, 0.04], [0.3, 0.25, 0.18, 0.1]]),
}


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: Generator, n_times: int, every_s: float) -> np.ndarray:
    """A smooth curve of about unit size, which takes a new value every `every_s`."""
    position = np.arange(n_times) / (every_s * TAKE_RATE) + rng.random()
    knots, whole = rng.standard_normal(int(position[-1]) + 2), position.astype(np.intp)
    part = position - whole
    return knots[whole] + np.diff(knots)[whole] * part * part * (3 - 2 * part)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.sqrt((vectors * vectors).sum(axis=0)) + 1e-9)


def posture(axes: np.ndarray) -> np.ndarray:
    return smooth(axes, 0.6 * TAKE_RATE, "edge")


def turned(axes: np.ndarray, axis: np.ndarray, angle: np.ndarray | float) -> np.ndarray:
    """`axes` (3, n_times) rotated about the unit vector `axis`, by Rodrigues's formula."""
    x, y, z = axis
    across, along = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ axes, np.outer(axis, axis @ axes)
    angle = np.float32(angle)
    return along + (axes - along) * np.cos(angle) + across * np.sin(angle)


def aligned(axes: np.ndarray, other: np.ndarray, rng: Generator) -> np.ndarray:
    """`axes`, turned to the posture of `other` and to any heading."""
    own, wanted = unit(axes.mean(axis=1)), unit(other.mean(axis=1))
    return turned(turned(axes, unit(own + wanted), np.pi), wanted, rng.uniform(0, 2 * np.pi))


def swayed(axes: np.ndarray, rng: Generator, most_deg: float) -> np.ndarray:
    """`axes` of someone who leans or looks about."""
    angle = np.radians(rng.uniform(0, most_deg)) * wander(rng, axes.shape[1], log_uniform(rng, 0.8, 4))
    return turned(axes, unit(rng.standard_normal(3)), angle)


def reshaped(axes: np.ndarray, rng: Generator) -> np.ndarray:
    """The same steps through another body or a loose mount: the axes leak into each other, with delays."""
    held = posture(axes)
    moving, size = axes - held, rng.uniform(0.1, 0.45)
    echoes = sum(rng.normal(0, size, (3, 3)) @ np.roll(moving, lag, axis=1) for lag in rng.integers(-7, 8, 2))
    up = unit(held)
    # Less of it is vertical, which would move the steps away from their labels.
    return axes + echoes - 0.5 * (echoes * up).sum(axis=0) * up


def with_transitions(axes: np.ndarray, rng: Generator, starts_s: np.ndarray) -> np.ndarray:
    """`axes` of someone who bends, sits, rises or lies down at each of `starts_s`."""
    times = np.arange(axes.shape[1]) / TAKE_RATE
    for start_s in starts_s:
        length_s, up = rng.uniform(1.2, 3.5), unit(axes[:, min(int(start_s * TAKE_RATE), len(times) - 1)])
        part = ((times - start_s) / length_s).clip(0, 1)
        push = rng.uniform(-0.45, 0.45) * 2 * np.pi / length_s**2 / 9.81 * np.sin(2 * np.pi * part)
        since = np.maximum(times - start_s - 0.8 * length_s, 0)
        bump = max(rng.uniform(-0.5, 0.8), 0) * np.exp(-since / 0.2) * np.sin(since * rng.uniform(12, 30))
        lean = rng.uniform(0, 1.1) * np.sin(np.pi * part) ** 2
        lean += rng.choice([0, 0.3, 1.2]) * rng.normal() * np.sin(np.pi / 2 * part) ** 2
        axes = turned(axes + np.outer(up, push + bump), unit(np.cross(up, rng.standard_normal(3))), lean)
    return axes


def chair_rises(axes: np.ndarray, rng: Generator) -> np.ndarray:
    """`axes` of someone who rises and sits, or stoops, over and over, leaning on the way up and down."""
    n_times, up = axes.shape[1], unit(axes.mean(axis=1))
    rate_hz = np.exp(rng.uniform(0.03, 0.2) * wander(rng, n_times, 3)) / rng.uniform(1.8, 4.5)
    cycles = rng.random() + rate_hz.cumsum() / TAKE_RATE
    height_m = rng.uniform(0.1, 0.22) * np.tanh(-rng.uniform(1, 2.5) * np.cos(2 * np.pi * cycles))
    push = np.gradient(np.gradient(height_m)) * TAKE_RATE**2 / 9.81
    since = (cycles - rng.uniform(0.8, 0.95)) % 1 / rate_hz
    bump = (
        rng.uniform(0, 1.2)
        * np.abs(wander(rng, n_times, 2))
        * np.exp(-since / 0.1)
        * np.sin(since * rng.uniform(12, 30))
    )
    lean = rng.uniform(0.15, 0.8) * np.sin(2 * np.pi * cycles + rng.normal(0, 0.4)) ** 2
    lean += rng.normal(0, 0.15) * np.cos(2 * np.pi * cycles + rng.uniform(0, 7))
    return turned(axes + np.outer(up, push + bump), unit(np.cross(up, rng.standard_normal(3))), lean)


def strokes(axes: np.ndarray, rng: Generator) -> np.ndarray:
    """`axes` of a hand that combs, wipes or stirs: to and fro, level or with the forearm turning."""
    n_times, up = axes.shape[1], unit(axes.mean(axis=1))
    rate_hz = log_uniform(rng, 0.6, 3) * np.exp(rng.uniform(0.03, 0.25) * wander(rng, n_times, 1))
    phase = 2 * np.pi * rate_hz.cumsum() / TAKE_RATE
    phase += rng.uniform(0, 0.7) * np.sin(phase + rng.uniform(0, 7))  # quicker one way than the other
    vigour = np.exp(rng.uniform(0.1, 0.5) * wander(rng, n_times, 1.5))
    along, across = unit(np.cross(up, rng.standard_normal(3))), unit(np.cross(up, rng.standard_normal(3)))
    swing = rng.uniform(0, 0.3)
    if rng.random() < 0.5:
        along, swing = unit(rng.standard_normal(3)), rng.uniform(0.2, 0.6)
    path = np.outer(along, np.cos(phase)) + rng.uniform(0, 0.7) * np.outer(across, np.sin(phase))
    moved = axes + log_uniform(rng, 0.08, 0.6) * vigour * path
    return turned(moved, unit(rng.standard_normal(3)), swing * vigour * np.cos(phase + rng.uniform(0, 7)))


def ride(rest: np.ndarray, rng: Generator) -> np.ndarray:
    """`rest` in a vehicle: suspension, road noise, braking and turning."""
    n_times, n_fft = rest.shape[1], 2 ** int(np.ceil(np.log2(rest.shape[1])))
    freqs = np.fft.rfftfreq(n_fft, 1 / TAKE_RATE)

    def noise(centre_hz: float, width_hz: float, size_g: float) -> np.ndarray:
        spectrum = rng.standard_normal((3, len(freqs), 2)) @ [1, 1j]
        values = np.fft.irfft(spectrum / np.sqrt(1 + ((freqs - centre_hz) / width_hz) ** 4))[:, :n_times]
        return size_g * values / values.std()

    size_g, sideways = log_uniform(rng, 0.02, 0.3), max(rng.uniform(-0.2, 1.1), 0)
    sway = noise(rng.uniform(1, 3), log_uniform(rng, 0.3 if size_g < 0.06 else 0.7, 6), size_g)
    road = noise(rng.uniform(3, 8), 4, size_g * rng.uniform(0, 1.2))
    steering = noise(0, 0.15, max(rng.uniform(-0.04, 0.12), 0)) * [[1], [1], [0.1]]
    rough = np.exp(rng.uniform(0, 0.5) * wander(rng, n_times, 3))
    return aligned(rest, UP, rng) + rough * (sway + road) * [[sideways], [sideways], [1]] + steering


def ankle(rng: Generator, duration_s: float) -> Take:
    """An ankle or a foot, on the level or on stairs: it stands, lifts, swings forward and lands."""
    n_times, stride_hz, stairs = int(duration_s * TAKE_RATE), rng.uniform(0.65, 1.1), rng.random() < 0.2

    def bell(start: float, stop: float) -> np.ndarray:
        """A pulse of area 1 in each cycle."""
        return 2 * np.sin(np.pi * np.clip((phase - start) / (stop - start), 0, 1)) ** 2 / (stop - start)

    rate_hz = stride_hz * np.exp(rng.uniform(0.01, 0.04) * wander(rng, n_times, 2))
    strides = rng.random() + rate_hz.cumsum() / TAKE_RATE
    phase, lift_at = strides % 1, rng.uniform(0.4, 0.58)
    vigour = np.exp(rng.uniform(0.03, 0.2) * wander(rng, n_times, 1.5))
    length_m = (0.6 if stairs else 1.4 * stride_hz) * rng.lognormal(0, 0.2)
    rise_m, lift_m = stairs * rng.choice([-0.34, 0.34]), rng.uniform(0.04, 0.16)
    swing, top = bell(lift_at, 1) ** rng.uniform(0.6, 1), rng.uniform(0.66, 0.75)
    climb = rise_m * swing + lift_m * (bell(lift_at - 0.05, top + 0.03) - bell(top - 0.03, 1))
    forward, up = np.gradient([length_m * swing, climb] * rate_hz * vigour, axis=1) * TAKE_RATE / 9.81
    impact = rng.uniform(0, 4) * stride_hz * np.exp(-phase / 0.04) * np.cos(phase / rng.uniform(0.02, 0.06))
    pitches = [17, -3, -18, -48, -22] if rng.random() < 0.7 else [20, 0, -5, -65, -15]  # a shank's, a foot's
    angles = np.radians(rng.normal(pitches, 4)) * min(length_m / 1.3 + 0.15, 1.2)
    pitch = CubicSpline([0, 0.18, 0.44, 0.68, 0.83, 1], [*angles, angles[0]], bc_type="periodic")(phase)
    world = np.array([forward, rng.uniform(0, 0.3) * np.roll(forward, rng.integers(20)), 1 + up + impact])
    sensed = turned(world, np.array([0, 1, 0]), pitch)
    harmonics = np.sin(2 * np.pi * (np.arange(2, 7)[:, np.newaxis] * phase + rng.random((5, 1))))
    own_ways = rng.normal(0, rng.uniform(0, 0.2), (3, 5)) @ harmonics
    sensed += (own_ways + rng.normal(0, rng.uniform(0.02, 0.2), sensed.shape)) * (0.2 + swing / 3)
    return Take(sensed.astype(np.float32), np.full(n_times, WALKING, np.int8), np.float32(2 * strides))


def harmonic_gait(rng: Generator, duration_s: float, place: str, gait: int = WALKING) -> Take:
    """Any walk or run at all, as a few harmonics of the stride at random phases, with a bounce each step."""
    n_times, stride_hz = int(duration_s * TAKE_RATE), rng.uniform(0.6, 1.2)
    gain = rng.uniform(1, 2.2) if 0.8 < stride_hz < 1.1 and rng.random() < 0.4 else 1
    if gait != WALKING:
        stride_hz, gain = rng.uniform(1.2, 1.65), rng.uniform(3, 4.5)
    rate_hz = stride_hz * np.exp(rng.uniform(0, 0.04) * wander(rng, n_times, 2))
    strides = rng.random() + rate_hz.cumsum() / TAKE_RATE
    usual = _HARMONICS_G[place if rng.random() < 0.7 else rng.choice(["wrist", "trunk"])]
    sizes = usual * rng.lognormal(0, 0.45, (3, 4)) * (rng.random((3, 4)) > rng.uniform(0, 0.6))
    phases = rng.random((3, 4))
    sizes[2, 1], phases[2, 1] = max(sizes[2, 1], rng.uniform(0.12 if gait == WALKING else 0.18, 0.3)), 0
    waves = np.cos(2 * np.pi * (np.arange(1, 5)[:, np.newaxis] * strides + phases[..., np.newaxis]))
    vigour = np.exp(rng.uniform(0, 0.15) * wander(rng, n_times, 2))
    axes = UP + gain * vigour * (sizes[..., np.newaxis] * waves).sum(axis=1)
    return Take(axes.astype(np.float32), np.full(n_times, gait, np.int8), np.float32(2 * strides))


def recorded(axes: np.ndarray, rng: Generator) -> np.ndarray:
    """What another device makes of it: poor calibration, a range of ±2 g, a low rate without a filter."""
    axes = turned(axes, unit(rng.standard_normal(3)), rng.uniform(0, np.pi))
    axes = np.float32(axes * rng.normal(1, 0.02, (3, 1)) + rng.normal(0, 0.02, (3, 1)))
    if rng.random() < 0.25:
        axes = axes.clip(-2, 2)
    noise = np.float32(log_uniform(rng, 0.002, 0.025))
    if rng.random() >= 0.25:
        return axes + noise * rng.standard_normal(axes.shape, np.float32)
    every = int(rng.choice([3, 4, 5], p=[0.4, 0.2, 0.4]))
    sparse = axes[:, ::every]
    # Heel strikes sharper than the data sets' own rates can show would fold in as well, like noise.
    noise = noise / 2 + rng.uniform(0, 0.3) * np.abs(np.diff(sparse, prepend=sparse[:, :1]))
    sparse = sparse + noise * rng.standard_normal(sparse.shape, np.float32)
    return resample(sparse, TAKE_RATE / every, TAKE_RATE, axes.shape[1])
