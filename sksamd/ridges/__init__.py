"""Curves through a time-frequency representation."""
