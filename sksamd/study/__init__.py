"""Many files into a folder of results."""

from sksamd.study._detect_files import detect_files
from sksamd.study._ledger import SUMMARY
from sksamd.study._outputs import NO_PLOTS, can_plot, csv_bytes, png_bytes, write_files

__all__ = ["NO_PLOTS", "SUMMARY", "can_plot", "csv_bytes", "detect_files", "png_bytes", "write_files"]
