"""Windows that stand for other people and devices: real ones varied, and simulated rides and ankles."""

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample
from scipy.spatial.transform import Rotation

from benchmarks.training.data import Take
from sksamd.walking.features._gait_band import sample_at

FS, N_TIMES = 20, 200
# An ankle moves much more than the knee that DSADS recorded, and a pocket less.
LEG_GAIN = {"trunk": (0.6, 1.3), "leg": (0.7, 2.4)}
# Walking must stay above 1.1 steps a second, and running out of its range. Slow brushing stands for wiping.
SLOWEST = {
    **dict.fromkeys(["stairs", "upstairs", "downstairs", "treadmill inclined"], 0.82),
    **{"jogging": 0.95, "running": 0.95, "jumping": 0.95, "brushing teeth": 0.35},
}


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def cut(take: Take, rng: Generator, speed: float = 1.0, gain: float = 1.0) -> np.ndarray:
    """A random window (3, N_TIMES), played at `speed`, with its movement scaled by `gain`."""
    ratio = take.fs * speed / FS
    length = int(N_TIMES * ratio) + 40
    start = rng.integers(len(take.samples) - length)
    window = sample_at(take.samples[start : start + length].T, 20 + np.arange(N_TIMES) * ratio, ratio)
    posture = gaussian_filter1d(window, FS, axis=1)
    return posture + gain * (window - posture)


def varied(take: Take, location: str, rng: Generator) -> np.ndarray:
    """A window of someone slower or faster, gentler or more vigorous."""
    speed, gain = rng.lognormal(0, 0.05), rng.lognormal(0, 0.15)
    if take.walking and rng.random() < (0.3 if take.activity == "stairs" else 0.6):
        speed = log_uniform(rng, SLOWEST.get(take.activity, 0.66), 1.15 if take.sensor == "watch" else 1.3)
        gain *= speed ** rng.uniform(0.5, 2)  # slower walking is also gentler
    elif not take.walking and rng.random() < 0.5:
        speed = log_uniform(rng, SLOWEST.get(take.activity, 0.7), 1.25)
    if take.sensor == "right_leg":
        gain *= log_uniform(rng, *LEG_GAIN[location])
    window = cut(take, rng, speed, gain)
    if take.walking and "stairs" not in take.activity and rng.random() < 0.12:
        # A device that is carried steadily, as in a bag, feels little but the bounce.
        up = window.mean(axis=1) / np.linalg.norm(window.mean(axis=1))
        window -= rng.uniform(0.4, 1) * (window - np.outer(up, up @ window))
    return window


def aligned(window: np.ndarray, other: np.ndarray) -> np.ndarray:
    """`window`, turned to the posture of `other`."""
    return Rotation.align_vectors([other.mean(axis=1)], [window.mean(axis=1)])[0].as_matrix() @ window


def partly(walk: np.ndarray, other: np.ndarray, rng: Generator) -> tuple[np.ndarray, bool]:
    """Walking that starts or stops within the window, and whether it fills most of it."""
    length = int(N_TIMES * rng.choice([rng.uniform(0.1, 0.3), *rng.uniform(0.5, 0.95, 2)]))
    start = rng.choice([0, N_TIMES - length, rng.integers(N_TIMES - length)])
    share = np.zeros(N_TIMES)
    share[start : start + length] = 1
    share = gaussian_filter1d(share, rng.uniform(0.5, 6))
    other = aligned(other, walk) if rng.random() < 0.6 else other
    return share * walk + (1 - share) * other, length >= N_TIMES / 2


def ride(rest: np.ndarray, rng: Generator) -> np.ndarray:
    """A window at rest with a simulated vehicle added: suspension, road noise, braking and turning."""
    freqs = np.fft.rfftfreq(2 * N_TIMES, 1 / FS)

    def noise(centre_hz: float, width_hz: float, size_g: float) -> np.ndarray:
        spectrum = np.fft.rfft(rng.standard_normal((3, 2 * N_TIMES)))
        values = np.fft.irfft(spectrum / np.sqrt(1 + ((freqs - centre_hz) / width_hz) ** 4))[:, :N_TIMES]
        return size_g * values / values.std()

    size_g, sideways = log_uniform(rng, 0.02, 0.3), max(rng.uniform(-0.2, 1.1), 0)
    sway = noise(rng.uniform(1, 3), log_uniform(rng, 0.15 if size_g < 0.1 else 0.5, 4), size_g)
    road = noise(rng.uniform(3, 8), 4, size_g * rng.uniform(0, 1.2))
    steering = noise(0, 0.15, max(rng.uniform(-0.04, 0.12), 0)) * [[1], [1], [0.1]]
    return (
        aligned(rest, np.array([[0.0], [0.0], [1.0]]))
        + (sway + road) * [[sideways], [sideways], [1]]
        + steering
    )


def ankle(rng: Generator) -> np.ndarray:
    """A simulated ankle on the level or on stairs: it stands, lifts, swings forward and lands."""
    fine_fs, stride_hz, stairs = 5 * FS, rng.uniform(0.55, 1.15), rng.random() < 0.3

    def wander(size: float, sigma_s: float) -> np.ndarray:
        values = gaussian_filter1d(rng.standard_normal(5 * N_TIMES), sigma_s * fine_fs, mode="wrap")
        return size * values / values.std()

    def bell(start: float, stop: float) -> np.ndarray:
        """A pulse of area 1 in each cycle."""
        return 2 * np.sin(np.pi * np.clip((phase - start) / (stop - start), 0, 1)) ** 2 / (stop - start)

    rate_hz = stride_hz * np.exp(wander(rng.uniform(0.01, 0.06), 0.8))
    phase = (rng.random() + rate_hz.cumsum() / fine_fs) % 1
    vigour, lift_at = np.exp(wander(rng.uniform(0.03, 0.25), 0.8)), rng.uniform(0.4, 0.55)
    length_m = (0.6 if stairs else 1.45 * stride_hz) * rng.lognormal(0, 0.15)
    rise_m, lift_m = stairs * rng.choice([-0.34, 0.34]), rng.uniform(0.05, 0.16)
    swing, top = bell(lift_at, 1), rng.uniform(0.66, 0.75)
    climb = rise_m * swing + lift_m * (bell(lift_at - 0.05, top + 0.03) - bell(top - 0.03, 1))
    forward, up = np.gradient([length_m * swing, climb] * rate_hz * vigour, axis=1) * fine_fs / 9.81
    impact = rng.uniform(0, 2) * stride_hz * np.exp(-phase / 0.03) * np.cos(phase / 0.02)
    angles = np.radians(rng.normal([17, -3, -18, -48, -22], 4)) * min(length_m / 1.3 + 0.15, 1.2)
    shank = CubicSpline([0, 0.18, 0.44, 0.68, 0.83, 1], [*angles, angles[0]], bc_type="periodic")(phase)
    world = np.column_stack(
        [forward, rng.uniform(0, 0.3) * np.roll(forward, rng.integers(40)), 1 + up + impact]
    )
    sensed = Rotation.from_rotvec(np.outer(shank, [0, 1, 0])).apply(world).T
    sensed += [wander(rng.uniform(0.02, 0.2), 0.03) * (0.3 + swing / 2) for _ in range(3)]
    return sample_at(sensed, 5.0 * np.arange(N_TIMES), 5)


def recorded(window: np.ndarray, rng: Generator) -> np.ndarray:
    """What another device makes of it: imperfect calibration, a range of ±2 g, 10 Hz without a filter."""
    if rng.random() < 0.5:
        window = Rotation.from_quat(rng.standard_normal(4)).as_matrix() @ window
    window = window * rng.normal(1, 0.015) + rng.normal(0, 0.015, (3, 1))
    if rng.random() < 0.2:
        window = window.clip(-2, 2)
    if rng.random() < 0.2:
        # Heel strikes sharper than the data sets' own rates can show would fold in as well, like noise.
        window = window + rng.normal(0, rng.uniform(0, 0.6), window.shape) * window.std(axis=1, keepdims=True)
        window = resample(np.hstack([window[:, ::2], window[:, ::-2]]), 2 * N_TIMES, axis=1)[:, :N_TIMES]
    return window + rng.normal(0, log_uniform(rng, 0.002, 0.015), window.shape)
