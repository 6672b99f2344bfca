"""The commands and their flags."""

import argparse
import math
from pathlib import Path
from typing import Any, NoReturn

from sksamd._version import __version__

SENSORS = ("wrist", "hip", "left_ankle", "right_ankle")
READING = ("fs", "unit", "time_format", "columns", "time_column")
_PLACES = {
    "wrist": ("hand", "arm", "watch"),
    "trunk": ("waist", "hip", "back", "pocket", "chest", "torso", "belt", "lumbar"),
    "leg": ("thigh", "knee", "shin", "shank", "ankle", "foot"),
    "any": ("phone", "bag", "unknown"),
}

_DETECT = """\
Find walking in accelerometer recordings: CSV, Parquet, Feather and .xlsx tables; .cwa,
.bin and .gt3x files; and the exports of phone apps and wearables, zipped or unpacked.

For each file, DIR gets NAME_seconds.csv, NAME_bouts.csv, NAME_steps.csv and NAME.png.
DIR/summary.csv has the wear, walking minutes, steps and cadence by file and day. A file that
fails does not stop the others, but makes the exit status 1. A rerun skips finished files."""
_DETECT_EXAMPLES = """\
examples:
  sksamd detect study/ --out results
  sksamd detect hip/*.csv --location trunk --out results --jobs 4
  sksamd detect bare.csv --fs 50 --columns ap,ml,v --model mine.npz --out results"""
_EVALUATE = """\
Compare the paper's walking indices and the gait detector, leaving out one subject at a time.

DATA is one of:
  (nothing)     a simulated cohort, which shows the workings and says nothing of real wrists
  wisdm, iuwds  that public data set, which is downloaded once; iuwds is the paper's
  a folder      of WISDM's or IUWDS's files, or of your own tables, one for each subject,
                with a column of labels

With --recordings, your own files are not cut into windows: it scores the bouts and steps that
'sksamd detect' would find, before and after learning from the other subjects."""
_EVALUATE_EXAMPLES = """\
examples:
  sksamd evaluate
  sksamd evaluate iuwds --sensor all --out section5
  sksamd evaluate labelled/ --walking walk,stairs --save mine.npz
  sksamd evaluate labelled/ --recordings --steps steps/ --location trunk --save mine.npz"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"sksamd: error: {message}. See '{self.prog} --help'.\n")


def make_parser() -> argparse.ArgumentParser:
    """The parser of ``sksamd``."""
    parser = _Parser(
        prog="sksamd",
        description="Find walking in accelerometer recordings.",
        epilog="'sksamd COMMAND --help' describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"sksamd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", title="commands")
    summary = "write the walking bouts, steps and cadence in your files"
    _add_detect(commands.add_parser("detect", help=summary, description=_DETECT, epilog=_DETECT_EXAMPLES))
    summary = "compare methods on labelled data, and train a detector"
    _add_evaluate(
        commands.add_parser("evaluate", help=summary, description=_EVALUATE, epilog=_EVALUATE_EXAMPLES)
    )
    return parser


def _add_detect(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... --out DIR [options]"
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a recording, or a folder of them")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for the results")
    model = parser.add_mutually_exclusive_group()
    where = "where it was worn: trunk for waist, hip, back or pocket; any for a phone (default: wrist)"
    model.add_argument("--location", type=_location, choices=tuple(_PLACES), help=where)
    model.add_argument("--model", type=Path, metavar="FILE", help="a detector from 'evaluate --save'")
    add("--min-steps", type=float, default=8, metavar="N", help="fewer steps are not a bout (default: 8)")
    add("--timezone", metavar="ZONE", help="where days begin for times in UTC, such as Europe/Paris")
    add("--no-plot", action="store_true", help="write only the tables")
    add("--overwrite", action="store_true", help="replace results of another model, options or release")
    _add_reading(parser, "reading (detected unless given)")
    _add_workers(parser, "files at a time; -1 is one for each core (default: 1)", None)


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [DATA] [options]"
    add = parser.add_argument
    add("data", nargs="?", metavar="DATA", help="wisdm, iuwds or a folder (default: simulated)")
    add("--out", type=Path, metavar="DIR", help="write the tables and box plots here")
    add("--save", type=Path, metavar="FILE", help="save the detector, fitted on all subjects")
    add("--overwrite", action="store_true", help="let --out and --save replace files")
    add("--window-s", type=_positive, metavar="S", help="seconds in a window (default: 10)")
    add("--step-s", type=_positive, metavar="S", help="seconds between windows (default: a window)")
    add = parser.add_argument_group("public data sets").add_argument
    add(
        "--subset",
        choices=("all", "sedentary"),
        help="WISDM's activities to tell walking from (default: all)",
    )
    add("--sensor", choices=(*SENSORS, "all"), help="IUWDS's sensor (default: wrist)")
    add("--data-home", type=Path, metavar="DIR", help="keep downloads here (default: your cache folder)")
    add("--url", help="download from this mirror")
    add = _add_reading(parser, "your own files (detected unless given)")
    add("--label-column", type=_column, metavar="NAME", help="the column of labels")
    add("--walking", type=_names, metavar="A,B", help="the labels that mean walking")
    add = parser.add_argument_group("your own files as continuous recordings").add_argument
    add("--recordings", action="store_true", default=None, help="score bouts and steps in place of windows")
    add("--steps", type=Path, metavar="DIR", help="true step times: NAME_steps.csv with a column time_s")
    add(
        "--location", type=_location, choices=tuple(_PLACES), help="the detector to go on from (default: any)"
    )
    add("--min-steps", type=float, metavar="N", help="fewer steps are not a bout (default: 8)")
    _add_workers(parser, "folds at a time (default: -1, one for each core)", -1)


def _add_reading(parser: argparse.ArgumentParser, title: str) -> Any:
    add = parser.add_argument_group(title).add_argument
    add("--fs", type=_positive, metavar="HZ", help="the rate of a file without times; others are resampled")
    add("--unit", type=_unit, help="g, m/s^2, mg, or the raw counts in 1 g")
    formats = (
        "s, ms, us, ns, min, h, days, excel, matlab, dayfirst, monthfirst, yearfirst or a strptime pattern"
    )
    add("--time-format", metavar="FORMAT", help=formats)
    add("--columns", type=_axes, metavar="X,Y,Z", help="the axes, by name or by position from 0")
    add("--time-column", type=_time_column, metavar="NAME", help="its name or position; none ignores times")
    return add


def _add_workers(parser: argparse.ArgumentParser, meaning: str, default: int | None) -> None:
    add = parser.add_argument_group("parallel work").add_argument
    add("--jobs", "-j", type=_jobs, default=default, metavar="N", help=meaning)
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")


def _location(text: str) -> str:
    for location, places in _PLACES.items():
        if text.lower() != location and any(place in text.lower() for place in (location, *places)):
            raise argparse.ArgumentTypeError(f"for {text!r}, use --location {location}")
    return text.lower()


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def _jobs(text: str) -> int:
    if not text.removeprefix("-").isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not 1 or more, or -1 for every core")
    return int(text)


def _unit(text: str) -> str | float:
    return text if text[:1].isalpha() else _positive(text)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _axes(text: str) -> list[str | int]:
    return [_column(name) for name in _names(text)]


def _time_column(text: str) -> str | int:
    return False if text.lower() == "none" else _column(text)
