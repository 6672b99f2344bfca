"""Draw the picture of the README and the manual: docs/ridges.png."""

from pathlib import Path

from matplotlib.figure import Figure

from sksamd import find_ridges
from sksamd.datasets import make_one_component


def main():
    simulated = make_one_component(d1=0.2, snr_db=5, fs=50, random_state=3)
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[1, 3])
    above.plot(simulated.times, simulated.data[0], color="k", linewidth=0.4)
    above.set(yticks=[], ylabel="Signal")
    find_ridges(simulated.data[0], fs=50).plot(ax=below)
    figure.savefig(Path(__file__).parents[2] / "docs" / "ridges.png", dpi=100)


if __name__ == "__main__":
    main()
