"""The command line. Nothing heavy is imported until a command runs."""

from multidemo.cli.program import main

__all__ = ["main"]
