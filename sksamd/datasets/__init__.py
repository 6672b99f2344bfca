"""Simulated signals, and loaders for public accelerometer data sets."""

from sksamd.datasets._signals import make_one_component, make_two_components
from sksamd.datasets._wisdm import load_wisdm

__all__ = ["load_wisdm", "make_one_component", "make_two_components"]
