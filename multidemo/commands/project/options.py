"""The options of `project`."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.commands.shared.projected.options import ProjectionOptions
from multidemo.options.draws import DrawOptions


@dataclass(frozen=True, kw_only=True)
class ProjectOptions(ProjectionOptions, DrawOptions):
    """A projection, which may be repeated over draws."""

    def check(self) -> None:
        super().check()
        self.require_horizon()
