"""Rebuild the ready-made detectors: one network, told the place or not, which then becomes four.

The first stage leaves out a quarter of the subjects and two whole sets, and is kept for the benchmarks. The
second goes on from it with everything, and is shipped.
"""

import argparse
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

import sksamd
from benchmarks._measure import OUTPUT
from benchmarks.training.corpus import Clip, corpus
from benchmarks.training.scenes import Stage
from sksamd.walking.detection import _file_format
from sksamd.walking.detection._model import USUAL_FS, Model
from sksamd.walking.network import Example, Network, examples_of, train

MODELS = Path(sksamd.__file__).parent / "walking" / "detection" / "models"
HELD_OUT_MODELS = OUTPUT / "held_out_models"
PLACES = {"wrist": 0.48, "trunk": 0.36, "leg": 0.16}
UNTOLD = 0.35  # the share of scenes whose place is not told, which make "any"
BATCH, FRESH, KEPT = 32, 8, 6000  # scenes in a batch, new ones for each batch, and recent ones to draw from
STAGES = ((9000, 0.008), (7000, 0.004))  # batches and learning rate
WRIST_STAGE, WRIST_STEP_SHARE = (1500, 0.003), 0.67


def batches(
    clips: list[Clip], rng: Generator, shares: dict[str, float] = PLACES, untold: float = UNTOLD
) -> Iterator[list[Example]]:
    """Scenes without end. The rhythm's last columns tell the place."""
    stages = [Stage(clips, place, rng) for place in PLACES]
    recent: list[tuple[int, Example]] = []
    while True:
        places = rng.choice(len(PLACES), 2 * FRESH, p=[shares.get(place, 0) for place in PLACES])
        made = examples_of([stages[place].scene() for place in places])
        recent = [*recent[-KEPT:], *zip(places, made, strict=True)]
        for _ in range(2 * (len(recent) > KEPT / 4)):
            yield [told(*recent[index], untold, rng) for index in rng.integers(len(recent), size=BATCH)]


def told(place: int, example: Example, untold: float, rng: Generator) -> Example:
    hint = np.zeros((len(example.rhythm), len(PLACES)), np.float32)
    hint[:, place] = 2 * (rng.random() > untold)
    return example._replace(rhythm=np.hstack([example.rhythm, hint]))


def untrained(rng: Generator) -> Network:
    weights = Network.untrained(rng).weights
    return Network(weights | {"rhythm": np.pad(weights["rhythm"], ((0, 0), (0, len(PLACES)), (0, 0)))})


def for_each_place(network: Network) -> dict[str, Network]:
    """Networks that need no hint, since a constant input is only a bias."""
    spectra, hints = np.split(network.weights["rhythm"], [-len(PLACES)], axis=1)
    shifts = dict(zip(PLACES, 2 * hints[0], strict=True)) | {"any": 0}
    return {
        place: Network(
            network.weights | {"rhythm": spectra, "rhythm_bias": network.weights["rhythm_bias"] + shift}
        )
        for place, shift in shifts.items()
    }


def for_the_wrist(network: Network, clips: list[Clip]) -> Network:
    """The hardest place gains from some training of its own."""
    return train(network, batches(clips, np.random.default_rng(1), {"wrist": 1}, untold=0), *WRIST_STAGE)


def write(network: Network, wrist: Network, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    wrist = dataclasses.replace(for_each_place(wrist)["wrist"], step_share=WRIST_STEP_SHARE)
    for place, own in (for_each_place(network) | {"wrist": wrist}).items():
        params = {"fs": USUAL_FS, "walking_label": None, "start_from": place}
        model = Model.of_network(own, USUAL_FS, np.array([0, 1]), 1)
        _file_format.save(model, params, folder / f"{place}.npz", overwrite=True)
    print(f"Wrote {folder}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=MODELS, help="folder for the files (default: the package's)"
    )
    folder, clips, rng = parser.parse_args().out, corpus(), np.random.default_rng(0)
    kept = [clip for clip in clips if not clip.held_out]
    network = train(untrained(rng), batches(kept, rng), *STAGES[0])
    write(network, for_the_wrist(network, kept), HELD_OUT_MODELS)
    network = train(network, batches(clips, rng), *STAGES[1])
    write(network, for_the_wrist(network, clips), folder)


if __name__ == "__main__":
    with threadpool_limits(1, "blas"):
        main()
