"""The options of `infer-flows`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Source, flag, flag_name, option
from multidemo.options.reading import table_file
from multidemo.options.running import RunOptions
from multidemo.schema.table_kinds import OTHER_NAMES

MOST_ITERATIONS = 10_000
_MARGINS, _STOCKS = "From margins", "From stocks or net migration"
_margins = partial(option, group=_MARGINS)
_stocks = partial(option, group=_STOCKS)
_file: dict[str, Any] = {"kind": "source", "metavar": "FILE"}


@dataclass(frozen=True, kw_only=True)
class InferFlowsOptions(RunOptions):
    """The options for flows from margins, from two stocks, or from net migration."""

    method: Literal["entropy", "chi-square", "attraction"] | None = option(
        None,
        "entropy is iterative proportional fitting, chi-square is minimum chi-square, and "
        "attraction is relative state attraction. Default: entropy from margins, and attraction "
        "from stocks or net migration.",
        choices=("entropy", "chi-square", "attraction"),
    )
    interval: float | None = option(
        None,
        "The years that the flows cover; from stocks, those between them.",
        "number",
        minimum=1e-3,
        metavar="N",
    )
    integer: bool = flag("Whole persons, with the totals kept where they can be.")
    prior: Source | None = table_file(
        help="The pattern to stay close to: earlier flows or weights; from stocks, standard rates."
    )
    observed: Source | None = table_file(help="True flows, to measure the error against.")

    margin: Source | Sequence[Source] = _margins(
        (), "Totals over any keys, such as origin and age.", repeatable=True, **_file
    )
    fixed: Source | None = _margins(None, "Cells that are known; 0 forbids a flow.", **_file)
    distance: Source | None = _margins(
        None,
        "A gravity prior: origin, destination, distance; or region with latitude, longitude or "
        "x, y.",
        **_file,
    )
    beta: float | None = _margins(
        None,
        "Flows fall off as distance to this power. Default: fitted to --observed.",
        "number",
        metavar="B",
    )
    attractiveness: Source | None = _margins(
        None, "A weight on each destination, by region and year.", **_file
    )
    keep_diagonal: bool = flag("Estimate moves within a region too.", group=_MARGINS)
    tolerance: float = _margins(
        1e-9, "The share of a total that it may be missed by.", "number", minimum=1e-14, metavar="T"
    )
    max_iterations: int = _margins(
        MOST_ITERATIONS, "Give up after this many iterations.", "integer", minimum=1, metavar="N"
    )
    rescale: bool = flag("Reconcile totals that differ a little to those of the first table.")

    start: Source | None = _stocks(None, "People by region at the start.", **_file)
    end: Source | None = _stocks(None, "People by region at the end.", **_file)
    net: Source | None = _stocks(None, "Net migration by region.", **_file)
    deaths: Source | None = _stocks(
        None, "Death counts, which are known, or rates, which are adjusted.", **_file
    )
    births: Source | None = _stocks(None, "Birth counts or rates, likewise.", **_file)
    mortality: Source | None = _stocks(None, "The same as --deaths.", **_file)
    fertility: Source | None = _stocks(None, "The same as --births.", **_file)
    vital: Literal["adjusted", "known"] | None = _stocks(
        None,
        "known keeps births and deaths as they are given. adjusted scales them by each region's "
        "attraction. Default: known for counts, adjusted for rates.",
        choices=("adjusted", "known"),
    )
    cohort: bool = flag(
        "Ages are those at the end, not at the event, in tables with no column age_at.",
        group=_STOCKS,
    )
    sex_ratio: float = _stocks(1.05, "Boys born per girl.", "number", minimum=0, metavar="R")

    @property
    def source(self) -> Literal["margin", "start", "net"]:
        """What the flows are inferred from."""
        return "net" if self.net is not None else "margin" if self.start is None else "start"

    def check(self) -> None:
        given = {
            name for name, _, default in self.declared() if not _is(getattr(self, name), default)
        }
        if len(given & {"margin", "start", "net"}) != 1 or ("start" in given) != ("end" in given):
            raise UsageError(
                "Say what to infer the flows from.",
                "Give --margin FILE, or --start FILE --end FILE, or --net FILE: one of the three.",
            )
        own = {
            "margin": {"fixed", "distance", "beta", "attractiveness", "keep_diagonal"},
            "start": {"deaths", "births", "mortality", "fertility", "vital", "cohort"},
        }
        for source, names in own.items():
            if source != self.source and (strays := sorted(given & names)):
                raise UsageError(
                    f"{flag_name(strays[0])} goes with {flag_name(source)}.", "Leave it out."
                )
        methods = {
            "margin": ("entropy", "chi-square"),
            "start": ("attraction", "entropy"),
            "net": ("attraction",),
        }
        if self.method not in (None, *methods[self.source]):
            raise UsageError(
                f"--method {self.method} does not go with {flag_name(self.source)}.",
                f"Use {' or '.join(methods[self.source])}.",
            )
        needs = {"start": ("prior", "interval"), "net": ("prior",), "beta": ("distance",)}
        for name, others in needs.items():
            if name in given and (lacking := [other for other in others if other not in given]):
                raise UsageError(f"{flag_name(name)} needs {flag_name(lacking[0])}.", "Add it.")
        if "distance" in given and not given & {"beta", "observed"}:
            raise UsageError(
                "--distance needs its power.", "Give --beta, or --observed to fit it to."
            )
        for second, first in OTHER_NAMES.items():
            if {first, second} <= given:
                raise UsageError(f"--{first} and --{second} name one table.", "Give one of them.")


def _is(value: object, default: object) -> bool:
    return type(value) is type(default) and value == default
