"""All that is known of each maker's formats, one file a maker."""

from sksamd.io.devices._movesense import is_recording_in_json
from sksamd.io.devices._registry import LEADING_FILES, SUBFOLDERS, find_export, read_binary, read_table

__all__ = ["LEADING_FILES", "SUBFOLDERS", "find_export", "is_recording_in_json", "read_binary", "read_table"]
