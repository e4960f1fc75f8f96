"""The options of `reconcile-1y5y`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Source, flag, option
from multidemo.options.reading import table_file
from multidemo.options.running import RunOptions


@dataclass(frozen=True, kw_only=True)
class ReconcileOptions(RunOptions):
    """The tables over one year and five, and the model of movers that converts them."""

    one_year: Source | None = table_file(
        help="Transitions over one year, or the table's interval: probabilities or counts."
    )
    five_year: Source | None = table_file(
        help="Transitions over five years, or the table's interval."
    )
    population: Source | None = table_file(
        help="People at the end, for counts that list no stayers."
    )

    method: Literal["movers", "mover-stayer", "markov", "linear"] = option(
        "movers",
        "With movers, some people move often and the rest rarely. With mover-stayer, the rest "
        "never move. With markov, everyone is alike. linear just scales the flows by the years.",
        choices=("movers", "mover-stayer", "markov", "linear"),
    )
    fit: Literal["pooled", "schedule", "by-age"] = option(
        "pooled",
        "pooled fits one alpha and one k for all ages. schedule lets alpha follow the age "
        "profile of migration. by-age fits both for each age.",
        choices=("pooled", "schedule", "by-age"),
    )
    alpha: float | None = option(
        None, "The share of frequent movers, if known.", "number", metavar="A"
    )
    k: float | None = option(
        None,
        "The rare movers' rate as a fraction of the frequent movers', from 0 to 1.",
        "number",
        metavar="K",
    )
    to: float | None = option(
        None,
        "The years to convert to. Default: the other table's.",
        "number",
        minimum=0.01,
        metavar="YEARS",
    )
    base: Literal["one-year", "five-year"] | None = option(
        None,
        "The table to convert. Default: one-year, unless --to is its own span.",
        choices=("one-year", "five-year"),
    )
    shift_ages: bool = flag(
        "Ages are those at the census. Give the result by age at the end of its own span."
    )

    def check(self) -> None:
        tables = {"one-year": self.one_year, "five-year": self.five_year}
        given = [name for name, table in tables.items() if table is not None]
        if not given or self.base not in (None, *given):
            raise UsageError(
                "There is no table to convert.",
                f"Give --{self.base or 'one-year FILE, --five-year'} FILE.",
            )
        if (self.alpha is not None and not 0 < self.alpha <= 1) or not 0 <= (self.k or 0) <= 1:
            raise UsageError(
                "--alpha and --k are shares.", "Give alpha above 0 and k from 0, both up to 1."
            )
        needed = {"movers": ["alpha", "k"], "mover-stayer": ["alpha"]}.get(self.method, [])
        for name in ("alpha", "k"):
            if getattr(self, name) is not None and name not in needed:
                raise UsageError(f"--method {self.method} has no {name}.", f"Leave out --{name}.")
        if len(given) == 1 and (
            lacking := [f"--{name}" for name in needed if getattr(self, name) is None]
        ):
            raise UsageError(
                "One table cannot show how often people move again, so give "
                f"{' and '.join(lacking)}.",
                "Britain in 1971 had --alpha 0.022 --k 0.0105. Or give both tables, or use "
                "--method markov.",
            )
