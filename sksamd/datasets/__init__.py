"""Simulated signals, and loaders for public accelerometer data sets."""

from sksamd.datasets._signals import make_one_component, make_two_components

__all__ = ["make_one_component", "make_two_components"]
