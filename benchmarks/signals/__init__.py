"""Rates of real signals, beside the tool of each field."""
