"""Scenes to train on: real takes, varied and spliced to stand for other people, errands and devices."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from benchmarks.training import simulated
from benchmarks.training.corpus import Clip
from benchmarks.training.simulated import aligned, log_uniform, posture, unit, wander
from sksamd.walking.network import (
    OTHER,
    RUNNING,
    TAKE_RATE,
    UNKNOWN,
    WALKING,
    Take,
    replay,
    smooth,
    with_gain,
)

# Each sensor's share of a place's scenes. Few people wore one on the trunk, so others lend their variety.
SENSORS = {
    "wrist": {
        ("wisdm", "wrist"): 5, ("selfback", "wrist"): 2, ("pebble", "wrist"): 1.5,
        ("oxford_phone", "hand"): 0.4, ("oxford_phone", "other"): 0.2,
        ("dsads", "right_arm"): 0.8, ("dsads", "left_arm"): 0.8,
    },
    "trunk": {
        ("dsads", "torso"): 4, ("weallwalk", "pocket"): 2, ("selfback", "thigh"): 1.2,
        ("dsads", "right_leg"): 0.6,
        ("oxford_phone", "pocket"): 0.5, ("oxford_phone", "chest"): 0.5, ("oxford_phone", "other"): 0.5,
        ("oxford_phone", "hand"): 0.3, ("wisdm", "wrist"): 1.5, ("selfback", "wrist"): 0.5,
    },
    "leg": {
        ("dsads", "right_leg"): 4, ("selfback", "thigh"): 3, ("weallwalk", "pocket"): 1.5,
        ("oxford_phone", "pocket"): 0.3, ("wisdm", "wrist"): 0.5,
    },
}  # fmt: skip
# A hand that holds something, or rests in a pocket, walks like the trunk.
LENT = {"wrist": {("dsads", "torso"): 0.8, ("weallwalk", "pocket"): 0.5, ("oxford_phone", "chest"): 0.2}}
PLOTS = {"steady": 0.26, "errands": 0.28, "running": 0.05, "other": 0.32, "ride": 0.03, "timed": 0.06}
AT_REST = ("sitting", "standing", "typing", "standing in a lift", "writing")
CHORES = ("folding clothes", "soup", "chips", "pasta", "drinking", "sandwich", "not_walking")
MACHINES = ("stepper", "cross trainer")  # varied, they would pass for slow walking
# Ball games are partly steps, which a trunk or a leg should count. Clapping would look like a brisk hip.
ONLY_AT_THE_WRIST = ("basketball", "kicking", "dribbling", "catch", "clapping", "brushing teeth")
# Scenes go to what is hard to tell from walking.
WEIGHTS = {"kicking": 6, "dribbling": 4, "catch": 3, "folding clothes": 3, "not_walking": 3, "driving": 3}
WEIGHTS |= {"clapping": 2, "brushing teeth": 2, "basketball": 2, "stepper": 2, "cross trainer": 0.8}
WEIGHTS |= dict.fromkeys(["bike horizontal", "bike vertical", "rowing"], 2) | {"jumping": 0.8}
WEIGHTS |= dict.fromkeys(["lying", "lying on back", "lying on side", "sitting", "standing"], 0.4)
WEIGHTS |= {"stairs": 1.3, "upstairs": 0.8, "downstairs": 0.8, "car park": 2}


class Pool(NamedTuple):
    clips: list[Clip]
    odds: np.ndarray  # cumulative

    def draw(self, rng: Generator) -> Clip:
        return self.clips[np.searchsorted(self.odds, rng.random() * self.odds[-1])]


def pool_of(clips: list[Clip], shares: dict[tuple[str, str], float]) -> Pool:
    clips = [clip for clip in clips if (clip.dataset, clip.location) in shares]
    weights = [WEIGHTS.get(clip.activity, 1) * min(clip.take.duration_s, 180) for clip in clips]
    totals: Counter[tuple[str, str]] = Counter()
    variety: dict[tuple[str, str], set[str]] = {}
    for clip, weight in zip(clips, weights, strict=True):
        totals[clip.dataset, clip.location] += weight
        variety.setdefault((clip.dataset, clip.location), set()).add(clip.activity)
    # A set that only sits, stands and lies has little to teach of what is not walking.
    dull = {key for key, names in variety.items() if names <= {"sitting", "standing", "lying"}}
    scales = {key: shares[key] / total / (5 if key in dull else 1) for key, total in totals.items()}
    return Pool(
        clips, np.cumsum([w * scales[c.dataset, c.location] for c, w in zip(clips, weights, strict=True)])
    )


class Stage:
    """Makes scenes for one place from `clips`."""

    def __init__(self, clips: list[Clip], place: str, rng: Generator) -> None:
        self.place, self.rng, shares = place, rng, SENSORS[place]
        others = [
            c for c in clips if c.kind == OTHER and (place == "wrist" or c.activity not in ONLY_AT_THE_WRIST)
        ]
        # A leg on a machine would look like a brisk hip.
        others = [c for c in others if place != "trunk" or c.location != "right_leg"]
        self.others = pool_of(others, shares)
        self.rests = pool_of([clip for clip in others if clip.activity in AT_REST], shares)
        self.chores = pool_of([clip for clip in others if clip.activity in CHORES], SENSORS["wrist"])
        self.walks = pool_of([clip for clip in clips if clip.kind == WALKING], shares | LENT.get(place, {}))
        self.runs = pool_of([clip for clip in clips if clip.kind == RUNNING], shares)
        self.timed = pool_of(clips, {("tug", "wrist" if place == "wrist" else "pocket"): 1})

    def chance(self, odds: float) -> bool:
        return self.rng.random() < odds

    def play(self, take: Take, speeds: np.ndarray, limp: float = 0) -> Take:
        """A random part of `take`, with a sample for each of `speeds`. A short take plays back and forth."""
        times = speeds.cumsum() / TAKE_RATE
        times += self.rng.uniform(0, max(take.duration_s - times[-1], 0))
        if limp:
            stride = np.pi * replay(take, times).phase + self.rng.uniform(0, 2 * np.pi)
            times += smooth(limp * np.nan_to_num(np.sin(stride))[np.newaxis], 2)[0]
        return replay(
            take, times[times < take.duration_s] if take.gait.max() > OTHER else _folded(times, take)
        )

    def other(self, pool: Pool, n_times: int, unchanged: bool = False) -> np.ndarray:
        clip, rng = pool.draw(self.rng), self.rng
        if unchanged or clip.activity in (*MACHINES, "jumping"):
            take = self.play(clip.take, np.full(n_times, rng.lognormal(0, 0.06)))
            return with_gain(take, rng.lognormal(0, 0.15)).axes
        # Slow brushing stands for wiping and combing.
        slowest = {"brushing teeth": 0.3, "clapping": 0.6}.get(clip.activity, 0.7)
        gain = rng.lognormal(0, 0.25)
        if self.place != "wrist" and clip.location == "wrist":
            gain *= log_uniform(rng, 0.2, 0.8)
        return with_gain(self.play(clip.take, np.full(n_times, log_uniform(rng, slowest, 1.3))), gain).axes

    def walk(self, pace: np.ndarray, unchanged: bool = False) -> Take:
        """A walk, often with a wave shape that no recorded place has."""
        turning = self.turns(len(pace)) * self.chance(0.3)
        take = self.walker(pace * (1 - self.rng.uniform(0, 0.25) * turning), unchanged)
        if turning.any():
            take = with_gain(take, 1 - self.rng.uniform(0.3, 0.75) * turning[: len(take.gait)])
        if self.chance(0.2 if self.place == "wrist" else 0.35):
            return take._replace(axes=simulated.reshaped(take.axes, self.rng))
        return take

    def turns(self, n_times: int) -> np.ndarray:
        """1 in the middle of each turn, in which steps are slower and softer, and 0 between them."""
        middles = self.rng.uniform(3, 12, (14, 1)).cumsum(axis=0) - self.rng.uniform(0, 6)
        lags = (np.arange(n_times) / TAKE_RATE - middles) / self.rng.uniform(0.5, 1.2, (14, 1))
        return np.exp(-0.5 * np.min(lags**2, axis=0)).astype(np.float32)

    def walker(self, pace: np.ndarray, unchanged: bool) -> Take:
        """Someone slower or faster, weaker, lame or unsteady, who slows down with `pace`."""
        rng, clip, n_times = self.rng, self.walks.draw(self.rng), len(pace)
        take, on_hand = clip.take, clip.location in ("wrist", "right_arm", "left_arm")
        if self.place == "leg" and self.chance(0.5):
            take, on_hand = simulated.ankle(rng, 1.3 * n_times / TAKE_RATE), False
        if self.chance(0.1):
            take = simulated.harmonic_gait(rng, 1.3 * n_times / TAKE_RATE, self.place)
            return self.play(take, pace)
        speed, gain = rng.lognormal(0, 0.05), rng.lognormal(0, 0.15)
        if self.chance(0.35 if self.place == "trunk" else 0.15) and (self.place == "wrist" or not on_hand):
            return self.brisk(take, pace)
        if unchanged and (self.place == "wrist" or not on_hand):
            gain *= log_uniform(rng, 0.9, 2) if self.place == "leg" else 1
            return with_gain(self.play(take, speed * pace), gain)
        speed = rng.triangular(0.62 if "stairs" in clip.activity else 0.48, 0.95, 1.2)
        speed = max(speed, 0.7) if clip.activity == "walk_slow" else speed
        gain *= speed ** rng.uniform(0.5, 2) * log_uniform(rng, 0.6, 1.2)  # slower walking is also gentler
        if clip.location == "right_leg" and self.place == "leg" and take is clip.take:
            gain *= log_uniform(rng, 0.9, 2.4)  # an ankle moves much more than a knee
        unsteady = rng.uniform(0, 1) ** 2
        speeds = speed * pace * np.exp(0.16 * unsteady * wander(rng, n_times, rng.uniform(0.5, 2)))
        take = self.play(take, speeds, rng.uniform(0, 0.06) * self.chance(0.3))
        gain *= np.exp(0.35 * unsteady * wander(rng, len(take.gait), rng.uniform(0.5, 2)))
        if self.chance(0.3):
            gain *= 1 + rng.uniform(0, 0.5) * np.nan_to_num(np.sin(np.pi * take.phase + rng.uniform(0, 7)))
        return take._replace(axes=self.carried(take.axes, gain, on_hand))

    def brisk(self, take: Take, pace: np.ndarray) -> Take:
        """Someone who strides out on a hard floor, with far more bounce than on a treadmill."""
        rng = self.rng
        rates = np.diff(take.phase) * TAKE_RATE
        cadence = np.median(rates[rates > 0]) if (rates > 0).any() else 1.9
        take = self.play(take, min(rng.uniform(0.92, 1.18), 2.2 / cadence) * pace)  # or it would be a jog
        held = posture(take.axes)
        up, moving = unit(held), take.axes - held
        bounce = (moving * up).sum(axis=0)
        gain = np.clip(rng.uniform(0.25, 0.6) / (bounce.std() + 1e-6), 1, 3)
        jolts = rng.uniform(0, 0.8) * (moving - smooth(moving, 2.5, "edge"))
        swing = (moving - bounce * up) * gain ** rng.uniform(0, 1)
        return take._replace(axes=held + gain * (bounce * up + jolts) + swing)

    def pottering(self, axes: np.ndarray, free: np.ndarray) -> np.ndarray:
        """`axes` with a shuffle, a pivot or a lone step here and there, as far as it is `free`."""
        rng, steps = self.rng, self.walk(np.ones(len(free)))
        times, pulses = steps.times_s, np.zeros(len(steps.gait))
        for middle in (rng.uniform(1.5, 3) + rng.exponential(1.5, 20)).cumsum() - 2:
            pulses += rng.uniform(0.2, 0.9) * np.exp(-0.5 * ((times - middle) / rng.uniform(0.15, 0.45)) ** 2)
        turned = aligned(steps.axes, axes, rng)
        shuffles = pulses * (turned - posture(turned))
        return axes + free * np.pad(shuffles, ((0, 0), (0, len(free) - len(times))))

    def carried(self, axes: np.ndarray, gain: np.ndarray, on_hand: bool) -> np.ndarray:
        """Movement scaled by `gain`, often with another balance of bounce and swing."""
        rng, held = self.rng, posture(axes)
        up = unit(held)
        bounce = ((axes - held) * up).sum(axis=0) * up
        swing = axes - held - bounce
        if on_hand and self.place != "wrist":
            return held + gain * (bounce + rng.uniform(0.1, 0.7) * swing)
        if self.place != "leg" and self.chance(
            0.5
        ):  # on a rail or in a bag; or shuffling, with little bounce
            bounce, swing = bounce * log_uniform(rng, 0.5, 1.2), swing * log_uniform(rng, 0.3, 1.5)
            if self.chance(0.3):
                bounce = simulated.turned(bounce, unit(rng.standard_normal(3)), rng.uniform(0, 1.2))
        return held + gain * (bounce + swing)

    def background(self, n_times: int) -> np.ndarray:
        """What someone does between walks, and in part during them."""
        if self.chance(0.35):
            return self.other(self.rests, n_times)
        axes = self.other(self.chores, n_times)
        if self.place == "wrist":
            return axes
        mean = axes.mean(axis=1, keepdims=True)
        calmer = unit(mean) + log_uniform(self.rng, 0.08, 0.6) * (axes - mean)
        held = posture(calmer)
        return calmer - held + unit(held)

    def mixed(self, take: Take, share: np.ndarray, background: np.ndarray) -> np.ndarray:
        """`take` where `share` is 1, and `background` where it is 0."""
        rng, held = self.rng, posture(take.axes)
        background, moving = aligned(background, take.axes, rng), take.axes - held
        if self.chance(0.3 if self.place == "wrist" else 0.5):  # the background goes on
            if self.place == "wrist":  # a busy hand does not swing, and feels the bounce
                moving = moving * rng.uniform(0, 0.4) + 0.7 * (moving * unit(held)).sum(axis=0) * unit(held)
            slow = posture(background)
            halfway = unit(unit(slow) + unit(held))
            moving = 2 * halfway * (halfway * moving).sum(axis=0) - moving
            return background + share * (moving - rng.uniform(0, 0.7) * (background - slow))
        slow = posture(background)
        blend = smooth(share[np.newaxis], rng.uniform(0.1, 0.5) * TAKE_RATE, "edge")
        return unit(blend * held + (1 - blend) * slow) + share * moving + (1 - share) * (background - slow)

    def on_and_off(self, n_times: int) -> tuple[np.ndarray, np.ndarray]:
        """From 0 in a pause to 1 in a bout; and when the pauses begin and end, in s."""
        bouts = np.exp(self.rng.uniform(np.log(1.8), np.log(14), 20))
        pauses = np.exp(self.rng.uniform(np.log(1), np.log(10), 20))
        edges = np.column_stack([bouts, pauses]).cumsum() - self.rng.uniform(0, bouts[0] + pauses[0])
        on = np.searchsorted(edges, np.arange(n_times) / TAKE_RATE) % 2 == 0
        ramp = self.rng.choice([0.05, 0.2, 0.3, 0.45, 0.6]) * TAKE_RATE
        return smooth(on[np.newaxis], ramp, "edge")[0], edges.reshape(-1, 2)

    def errands(self, n_times: int) -> Take:
        """Short walks, with pauses, chores and changes of posture between them."""
        rng, (share, pauses) = self.rng, self.on_and_off(n_times)
        take = self.walk(1 - rng.uniform(0, 0.35) * (1 - share), unchanged=self.chance(0.3))
        share = share[: len(take.gait)]
        background = self.other(self.others, len(share)) if self.chance(0.1) else self.background(len(share))
        axes = self.mixed(take, share, background)
        if self.chance(0.55):
            axes = self.pottering(axes, (1 - share) ** 3)
        long = pauses[(np.diff(pauses)[:, 0] > 3) & (pauses[:, 0] > 0) & (pauses[:, 1] < take.duration_s)]
        if self.place != "leg":
            starts = rng.uniform(long[:, 0], long[:, 1] - 2)
            axes = simulated.with_transitions(axes, rng, starts[rng.random(len(starts)) < 0.4])
        return Take(axes, np.where(share > 0.45, take.gait, np.int8(OTHER)), take.phase)

    def steady(self, n_times: int) -> Take:
        take = self.walk(np.ones(n_times), unchanged=self.chance(0.5))
        if self.chance(0.15):
            n_times = len(take.gait)
            return take._replace(axes=self.mixed(take, np.ones(n_times), self.background(n_times)))
        return take

    def running(self, n_times: int) -> Take:
        rng, clip = self.rng, self.runs.draw(self.rng)
        take = self.play(clip.take, np.full(n_times, rng.uniform(0.9, 1.22)))
        take = with_gain(take, rng.lognormal(0.4 if self.place == "leg" else 0, 0.2))
        if self.chance(0.15):
            take = simulated.harmonic_gait(rng, n_times / TAKE_RATE, self.place, RUNNING)
        if self.chance(0.6):
            return take
        share = self.on_and_off(len(take.gait))[0]
        if self.chance(0.5):
            axes = self.mixed(take, share, self.background(len(share)))
            return Take(axes, np.where(share > 0.3, take.gait, np.int8(OTHER)), take.phase)
        walk = self.walk(np.ones(len(share)), unchanged=True)
        share, run = share[: len(walk.gait)], Take(*(part[..., : len(walk.gait)] for part in take))
        axes = share * run.axes + (1 - share) * aligned(walk.axes, run.axes, rng)
        phase = np.where(share > 0.6, run.phase, np.where(share < 0.1, walk.phase, np.nan))
        return Take(axes, np.where(share > 0.5, run.gait, np.where(share < 0.1, walk.gait, UNKNOWN)), phase)

    def no_gait(self, plot: str, n_times: int) -> np.ndarray:
        rng = self.rng
        if plot == "ride":
            return simulated.ride(self.other(self.rests, n_times), rng)
        if self.place == "wrist" and self.chance(0.08):
            return simulated.strokes(self.background(n_times), rng)
        if self.place == "trunk" and self.chance(0.1):
            axes = simulated.chair_rises(self.background(n_times), rng)
            share = self.on_and_off(n_times)[0] if self.chance(0.5) else np.ones(n_times)
            return self.mixed(_without_gait(axes), share, self.background(n_times))
        if self.chance(0.08):
            return self.pottering(self.background(n_times), np.ones(n_times))
        if self.chance(0.08 if self.place == "wrist" else 0.25):
            starts = rng.uniform(0, n_times / TAKE_RATE, rng.integers(1, 5))
            return simulated.with_transitions(self.background(n_times), rng, starts)
        axes = self.other(self.others, n_times, unchanged=self.chance(0.5))
        if self.chance(0.15):  # so that starting and stopping is no sign of walking
            return self.mixed(_without_gait(axes), self.on_and_off(n_times)[0], self.background(n_times))
        return axes

    def scene(self) -> Take:
        rng = self.rng
        plot, n_times = rng.choice(list(PLOTS), p=list(PLOTS.values())), int(rng.uniform(8, 44) * TAKE_RATE)
        if plot == "timed":
            speed = rng.triangular(0.6, 1, 1.2)
            whole = self.timed.draw(rng).take
            take = replay(whole, np.arange(0, whole.duration_s, speed / TAKE_RATE))
            take = with_gain(take, rng.lognormal(0, 0.15) * speed * (0.7 if self.chance(0.2) else 1))
        elif plot in ("other", "ride"):
            take = _without_gait(self.no_gait(plot, n_times))
        else:
            take = getattr(self, plot)(n_times)
        axes = simulated.swayed(take.axes, rng, 20) if self.chance(0.3) else take.axes
        return take._replace(axes=simulated.recorded(axes, rng))


def _folded(times: np.ndarray, take: Take) -> np.ndarray:
    return take.duration_s - np.abs(times % (2 * take.duration_s) - take.duration_s)


def _without_gait(axes: np.ndarray) -> Take:
    return Take(axes, np.full(axes.shape[1], OTHER, np.int8), np.full(axes.shape[1], np.nan, np.float32))
