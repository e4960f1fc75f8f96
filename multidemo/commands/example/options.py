"""The options of `example`."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.options.declare import Location, Options, option


@dataclass(frozen=True)
class ExampleOptions(Options):
    """The sample to copy, and where to."""

    name: str | None = option(None, "The set to copy.", positional=True)
    folder: Location | None = option(
        None, "The folder to copy it into.", "folder", positional=True, metavar="[DIR]"
    )
