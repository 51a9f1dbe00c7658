"""The `unzipflow` command. Nothing heavy is imported until the input has been checked."""

from ._main import main

__all__ = ["main"]
