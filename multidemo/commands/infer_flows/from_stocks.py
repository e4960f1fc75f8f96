"""Flows and rates from two stocks (Schoen and Jonsson 2003)."""

import numpy as np

from multidemo.commands.infer_flows.estimate import (
    Estimate,
    between_regions,
    interval_column,
    net_change,
    shown,
)
from multidemo.commands.infer_flows.from_net import (
    attraction_view,
    check_solved,
    fit_row,
    in_whole_persons,
)
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.infer_flows.stock_cohorts import Cohorts
from multidemo.engine.core.arrays import ratio, sum_to_shape
from multidemo.engine.flows.ipf import fit_to_margins, misses
from multidemo.engine.flows.relative_attraction import attraction
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.sex_of_births import mothers_only
from multidemo.phrases import quote
from multidemo.tables.core.label_text import MALE
from multidemo.tables.core.table import Tables, describe_cell


def from_stocks(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    assert options.interval is not None
    between_regions(tables["prior"], "to give standard rates")
    cohorts = Cohorts(tables["start"], tables["end"], options.interval, log)
    solver = Solver(options, tables, cohorts, log)
    stock_axes, first = cohorts.axes, solver.solve_all()
    table_axes = {
        "sex": stock_axes.sexes,
        "age": stock_axes.ages.groups[first:] if cohorts.has_ages else (),
    }
    groups = Axes({key: names for key, names in table_axes.items() if names})
    axes = Axes({**groups, "origin": stock_axes.regions, "destination": stock_axes.regions})

    counts, lived = solver.flows[:, first:], cohorts.person_years[:, first:]
    counts = in_whole_persons(counts, counts.shape[:2]) if options.integer else counts
    vital = {"births": solver.births[:, first:], "deaths": solver.deaths[:, first:]}
    gaps = (
        (cohorts.start - cohorts.end)[:, first:]
        + net_change(counts)
        + vital["births"]
        - vital["deaths"]
    )
    by_region = {**groups, "region": stock_axes.regions}
    shape = (*groups.shape, len(stock_axes.regions))
    estimate = Estimate(
        f"Flows from two stocks, by {options.method or 'attraction'}",
        axes,
        counts.reshape(axes.shape),
        ~axes.diagonal(),
        fit_row(solver.iterations, gaps, lived / options.interval),
        leading={"rate": ratio(counts, lived[..., None]).reshape(axes.shape)},
        trailing=interval_column([], options.interval),
    )
    if options.method != "entropy":
        estimate.tables["attraction"] = Axes(by_region).to_table(
            attraction=solver.factors[:, first:].reshape(shape)
        )
        estimate.views.append(attraction_view(estimate.tables["attraction"]))
    if solver.kinds:
        estimate.tables["vital"] = Axes(by_region).to_table(
            **{name: each.reshape(shape) for name, each in vital.items()}
        )
    if cohorts.has_ages:
        log.note("Age is the cohort's at the end: other commands read these flows with --cohort.")
    return estimate


class Solver:
    """Solves one cohort at a time, mothers before their children. Arrays are as in `Cohorts`."""

    def __init__(
        self, options: InferFlowsOptions, tables: Tables, cohorts: Cohorts, log: Log
    ) -> None:
        self.options, self.cohorts, self.log = options, cohorts, log
        lived = cohorts.person_years
        between = 1 - np.eye(lived.shape[-1])
        self.flows = (
            cohorts.rates(tables["prior"], by_cohort=options.cohort) * lived[..., None] * between
        )
        self.factors, self.iterations = np.ones(lived.shape), 0
        self.deaths, self.births, self.mothers = np.zeros((3, *lived.shape))
        self.kinds = {
            name: options.vital or ("known" if tables[name].value == "count" else "adjusted")
            for name in ("mortality", "fertility")
            if name in tables
        }
        for name, kind in self.kinds.items():
            log.note(
                f"{tables[name].source}: "
                f"{'taken as known' if kind == 'known' else 'adjusted with the moves'}."
            )
        if "mortality" in tables:
            self.deaths = cohorts.rates(tables["mortality"], by_cohort=options.cohort) * lived
        if "fertility" in tables:
            self.mothers = (
                cohorts.rates(
                    mothers_only(tables["fertility"]), by_cohort=options.cohort, women=True
                )
                * lived[:1]
            )

    def solve_all(self) -> int:
        """Returns the first cohort that could be solved."""
        cohorts, stock_axes = self.cohorts, self.cohorts.axes
        ratio_at_birth = np.array([1, self.options.sex_ratio][: len(self.flows)])
        sex_of_births = (ratio_at_birth / ratio_at_birth.sum())[:, None, None]
        if not cohorts.unborn:
            self.births = self.mothers[:1] * sex_of_births
        for sex, age in np.ndindex(len(self.flows), len(stock_axes.ages) - cohorts.unborn):
            self._solve(sex, age + cohorts.unborn)
        if (
            "fertility" not in self.kinds
            or stock_axes.ages.starts[0] > 0
            or stock_axes.sexes == (MALE,)
        ):
            if cohorts.unborn:
                self.log.note(
                    f"Those under {stock_axes.ages.starts[cohorts.unborn]} at the end are left out: "
                    "they have no start, and no births."
                )
            return cohorts.unborn
        factors = self.factors[0] if self.kinds["fertility"] == "adjusted" else 1
        self.births[:, : cohorts.unborn] = (
            (self.mothers[0] * factors).sum(0) * sex_of_births / max(cohorts.unborn, 1)
        )
        for sex, age in np.ndindex(len(self.flows), cohorts.unborn):
            self._solve(sex, age)
        return 0

    def _solve(self, sex: int, age: int) -> None:
        cell, cohorts = (sex, age), self.cohorts
        entropy = self.options.method == "entropy"
        adjusts_deaths = self.kinds.get("mortality") == "adjusted" and self.deaths[cell].any()
        adjusts_births = (
            self.kinds.get("fertility") == "adjusted"
            and not cohorts.unborn
            and not entropy
            and self.births[cell].any()
        )
        if not (adjusts_births or adjusts_deaths):
            self._close(sex, age)
        if entropy:
            self._by_entropy(sex, age, adjusts_deaths=adjusts_deaths)
            return
        deaths, births = self.deaths[cell] * adjusts_deaths, self.births[cell] * adjusts_births
        change = cohorts.end[cell] - cohorts.start[cell]
        left = change + (self.deaths[cell] - deaths) - (self.births[cell] - births)
        found = attraction(self.flows[cell], left, deaths, births)
        check_solved(found, cohorts.axes.regions, change, self._place(sex, age))
        self.flows[cell], self.factors[cell] = found.flows, found.factors
        self.deaths[cell] += deaths / found.factors - deaths
        self.births[cell] += births * found.factors - births
        self.iterations = max(self.iterations, found.iterations)

    def _close(self, sex: int, age: int) -> None:
        """Make known births and deaths account for the change in the total (the paper's note 3)."""
        cell, cohorts = (sex, age), self.cohorts
        start, end = cohorts.start[cell].sum(), cohorts.end[cell].sum()
        born, died, change = self.births[cell].sum(), self.deaths[cell].sum(), end - start
        # births × f − deaths / f = change
        root = np.sqrt(change**2 + 4 * born * died)
        factor = ratio(change + root, 2 * born) if born else ratio(died, -change)
        if abs(born - died - change) <= 1e-12 * max(start, end):
            return
        if factor > 0:
            self.births[cell] *= factor
            self.deaths[cell] /= factor
            say = self.log.warn if abs(np.log(factor)) > 0.1 else self.log.note
            say(
                "Known births and deaths are scaled to fit the stocks' totals (a count covers one "
                "year, unless it has an interval)",
                f": by {factor if born else 1 / factor:.4g} for {self._place(sex, age)}.",
            )
        elif self.options.rescale:
            self.deaths[cell] += (
                (born - died - change)
                * cohorts.person_years[cell]
                / cohorts.person_years[cell].sum()
            )
            self.log.warn(
                "The change in the totals is spread over the regions by their size",
                f": {change - born + died:+,.6g} for {self._place(sex, age)}.",
            )
        else:
            raise DataError(
                f"{self._place(sex, age)}: the totals are {shown(start)} and {shown(end)}, and "
                f"{'its births and deaths' if born or died else 'moves alone'} cannot bridge that.",
                "Give --deaths and --births, or add --rescale to spread the difference over the "
                "regions.",
            )

    def _by_entropy(self, sex: int, age: int, *, adjusts_deaths: bool) -> None:
        """Fit the table of stayers, movers and the dead to who was there and who is."""
        cell, cohorts = (sex, age), self.cohorts
        start, end = cohorts.start[cell] + self.births[cell], cohorts.end[cell]
        dying = self.deaths[cell] * adjusts_deaths
        start = start - (self.deaths[cell] - dying)
        flows, size = self.flows[cell], len(start)
        staying = np.maximum(start - dying - flows.sum(1), 0.01 * start)
        prior = np.column_stack([flows + np.diag(staying), dying])
        margins = [start[:, None], np.append(end, (start.sum() - end.sum()) * adjusts_deaths)[None]]
        found = fit_to_margins([prior], [np.maximum(each, 0) for each in margins], tolerance=1e-12)
        if found.error > 1e-9 or min(each.min() for each in margins) < 0:
            gaps = np.maximum(
                *(misses(sum_to_shape(found.table, m.shape), m).ravel()[:size] for m in margins)
            )
            raise NoSolutionError(
                f"{self._place(sex, age)}: no table of movers has both stocks as its totals. The "
                "worst "
                f"miss is in {quote(cohorts.axes.regions[int(gaps.argmax())])}.",
                "Give the prior a positive rate for the moves that are possible, or use --method "
                "attraction.",
            )
        self.flows[cell] = found.table[:, :size] * (1 - np.eye(size))
        self.deaths[cell] += found.table[:, size] - dying
        self.iterations = max(self.iterations, found.iterations)

    def _place(self, sex: int, age: int) -> str:
        stock_axes = self.cohorts.axes
        cell: dict[str, object] = {"sex": stock_axes.sexes[sex]} if stock_axes.sexes else {}
        cell |= {"age": stock_axes.ages.groups[age]} if self.cohorts.has_ages else {}
        return " and ".join(self.cohorts.sources) + (f", {describe_cell(cell)}" if cell else "")
