"""The two paths to zero growth, and the momentum that carries a population past them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from multidemo.commands.shared.leading_axes import leading_axes
from multidemo.commands.shared.solve_stable import StableSolution
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import children
from multidemo.engine.stable.net_reproduction import (
    approximate_stationary,
    cohort_factors,
    reproduction,
)
from multidemo.engine.stable.renewal_equation import RenewalEquation
from multidemo.errors import NoSolutionError
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.phrases import quoted
from multidemo.results.summary_view import Block, SummaryTable


class Replacement:
    """`factors` on each region's births give a `vital_rates` whose growth is zero."""

    def __init__(
        self,
        model: Model,
        before: StableSolution,
        equivalent: FloatArray,
        observed: FloatArray | None,
        path: str,
    ) -> None:
        assert before.renewal is not None
        self.model, self.before, self.equivalent, self.observed = (
            model,
            before,
            equivalent,
            observed,
        )
        self.renewal = renewal = before.renewal
        self.reproduction = reproduction(renewal.step, renewal.shape[0])
        self.factors = np.full(len(model.axes.regions), 1 / renewal.net_reproduction)
        if path == "cohort":
            self.factors = self._by_cohort()
        how = "one factor" if path == "uniform" else "factors that leave every woman one daughter"
        model.context.log.note(
            f"Fertility drops to replacement at once, by {how}; the tables are of what follows."
        )
        self.vital_rates = self._scaled()

    def _scaled(self) -> VitalRates:
        vital_rates = self.before.step.vital_rates
        by_child = self.factors if vital_rates.fertility.shape[-1] > 1 else self.factors[:, None]
        return replace(vital_rates, fertility=vital_rates.fertility * by_child)

    def _by_cohort(self) -> FloatArray:
        net, regions = self.reproduction.net, np.array(self.model.axes.regions)
        if np.linalg.cond(net) > 1e12:
            raise NoSolutionError(
                "No factors give every woman one daughter: some regions have no births, or the "
                "same "
                "prospects as others.",
                "Use --replacement uniform.",
            )
        self.factors = cohort_factors(net)
        if (self.factors < 0).any():
            raise NoSolutionError(
                "Cohort replacement would need negative fertility in "
                f"{quoted(regions[self.factors < 0])}: "
                "women born there have more than one daughter after moving away.",
                "Use --replacement uniform.",
            )
        # With rates by birthplace, infants move as their mothers do, which R leaves out.
        scaled = RenewalEquation(
            replace(self.renewal.whole, vital_rates=self._scaled()), self.renewal.shape[0]
        )
        return self.factors / float(scaled.net_reproduction)

    def table(self, stationary: FloatArray) -> pd.DataFrame:
        size = stationary.sum((0, 1, 2))
        columns = {"factor": self.factors, "stationary_population": size}
        if self.observed is not None:
            today = self.observed.sum((0, 1, 2))
            columns["momentum"] = ratio(size, today)
            women = self._approximate_women()
            columns["approximate_momentum"] = ratio(
                women * ratio(size, stationary[0].sum((0, 1))), today
            )
        return Axes({**leading_axes(self.model), "region": self.model.axes.regions}).to_table(
            **columns
        )

    def _approximate_women(self) -> FloatArray:
        step, width = self.before.step, self.model.step
        yearly = (step.fertility[0] + step.fertility[1]) / width
        births = children(self.equivalent, yearly)[0].sum((0, 1))
        growth_rate = float(np.log(self.before.stable.multiplier)) / width
        return approximate_stationary(
            self.reproduction, self.model.axes.ages.middles, growth_rate, births
        )

    def headline(self, stationary: FloatArray) -> list[Block]:
        columns = {
            "region": ("Region", "{}"),
            "factor": ("Factor on\nfertility", "{:.4f}"),
            "momentum": ("Momentum", "{:.3f}"),
            "approximate_momentum": ("By Keyfitz's\nformula", "{:.3f}"),
        }
        total = None
        if self.observed is not None:
            total = {"region": "Total", "momentum": stationary.sum() / self.observed.sum()}
        title = "Replacement; momentum is the stationary population over today's"
        return [
            SummaryTable(title, self.table(stationary), columns, "stationary_population", total)
        ]
