"""All that is known of each maker's formats, one file a maker."""

from sksamd.io.devices._registry import EXPORTED_TABLES, SIGNS_OF_EXPORT, read_binary, read_table

__all__ = ["EXPORTED_TABLES", "SIGNS_OF_EXPORT", "read_binary", "read_table"]
