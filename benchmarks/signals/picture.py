"""Draw the picture of the README and the manual, docs/ecg.png, from its example in the gallery."""

import runpy
from pathlib import Path

import matplotlib as mpl

DOCS = Path(__file__).parents[2] / "docs"

if __name__ == "__main__":
    mpl.use("agg")
    example = runpy.run_path(str(next(DOCS.glob("examples/*/plot_*_beats_and_wave_shape.py"))))
    example["figure"].savefig(DOCS / "ecg.png", dpi=100)
