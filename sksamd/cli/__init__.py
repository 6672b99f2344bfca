"""The ``sksamd`` command."""

from sksamd.cli._main import main

__all__ = ["main"]
