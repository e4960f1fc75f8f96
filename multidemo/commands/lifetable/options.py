"""The options of `lifetable`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from multidemo.options.declare import Texts, option
from multidemo.options.draws import DrawOptions
from multidemo.options.model import CohortOptions


@dataclass(frozen=True, kw_only=True)
class LifetableOptions(CohortOptions, DrawOptions):
    """A model and its cohort, and the ages and origins to give the tables for."""

    ages: str | Iterable[int] | None = option(
        None, "Give the tables at these ages only.", "list", metavar="0,20,65"
    )
    origin: Texts = option(
        (), "Give the tables for this origin or birthplace only.", metavar="REGION", repeatable=True
    )
