"""The options of `check`."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.options.declare import flag
from multidemo.options.model import ModelOptions


@dataclass(frozen=True, kw_only=True)
class CheckOptions(ModelOptions):
    """A model's tables, and whether to write its counts as rates."""

    as_rates: bool = flag("Write rates in place of counts of events.")
