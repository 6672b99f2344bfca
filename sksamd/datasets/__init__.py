"""Simulated signals, and loaders for public accelerometer data sets."""

from sksamd.datasets._cohort import make_walking_cohort
from sksamd.datasets._fetch import fetch_iuwds, fetch_wisdm
from sksamd.datasets._iuwds import load_iuwds
from sksamd.datasets._labelled import labelled_recordings as labelled_recordings
from sksamd.datasets._labelled import load_labelled as load_labelled
from sksamd.datasets._labelled import recognise as recognise
from sksamd.datasets._signals import make_one_component, make_two_components
from sksamd.datasets._wisdm import ACTIVITIES as ACTIVITIES
from sksamd.datasets._wisdm import load_wisdm

# The public names. The others above are for the command line.
__all__ = [
    "fetch_iuwds",
    "fetch_wisdm",
    "load_iuwds",
    "load_wisdm",
    "make_one_component",
    "make_two_components",
    "make_walking_cohort",
]
