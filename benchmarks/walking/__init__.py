"""Accuracy of walking detection on real recordings."""
