"""Recordings: reading, resampling and cutting into windows."""
