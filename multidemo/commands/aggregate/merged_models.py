"""The full model against its merged forms."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.merge_plan import Plan
from multidemo.commands.aggregate.merged_inputs import MergedInputs, Weights
from multidemo.commands.shared.load_model import growing_model
from multidemo.commands.shared.projection import Projection, projection_of, steps_through
from multidemo.commands.shared.solve_stable import growth_matrix, solve_stable, without_flows
from multidemo.engine.aggregation.merge_states import Blocks, asymptotic, leading, memory_terms
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import pull_through
from multidemo.errors import NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.inputs import read_tables
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.options.model import ModelOptions
from multidemo.progress import track
from multidemo.results.result import Output
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.read.reader import Reader

_LAGS = 5
_CARRIED = ("pool", "interpolate", "method", "open_age", "sex_ratio", "emigration_as")


class Merged:
    """`years` are the smaller model's, and `counts` each method's (year, merged region)."""

    def __init__(
        self, exact: Projection, plan: Plan, weights: Weights, written: MergedInputs, years: range
    ) -> None:
        self.model, self.plan, self.merger, self.years = exact.model, plan, plan.merger, years
        self.log = self.model.context.log
        require_memory(
            14.0 * prod(self.merger.shape) ** 2,
            "Comparing merged growth matrices",
            "Merge further.",
        )
        self.base, self.weights = exact.people[0], {"base": exact.people[0]}
        try:
            self.weights["stable"] = weights.of("stable")
        except NoSolutionError as error:
            self.log.warn(f"The methods that need a stable population are left out. {error.cause}")
        self.weights["equal"] = weights.of("equal")
        self.run = years.step // exact.years.step
        self.exact = np.stack(
            [self.merger.by_region(self.merger.sum(each)) for each in exact.people[:: self.run]]
        )
        self.smaller = self._read_back(written)
        self.counts = {
            "written": projection_of(self.smaller, years).people.sum((1, 2, 3))[:, self._order]
        }
        self._project(exact)

    def _read_back(self, written: MergedInputs) -> Model:
        """The smaller model, read from its tables as any other command would."""
        frames = {
            name: pd.concat(Output(build).chunks()) for name, build in written.tables().items()
        }
        given = self.model.context.options
        carried: dict[str, Any] = {name: getattr(given, name) for name in _CARRIED}
        carried |= written.flags
        options = ModelOptions(frames, year=self.model.year, **carried)
        log = Log()
        return growing_model(read_tables(options, Reader(options, log), EVERYTHING), options, log)

    @cached_property
    def _order(self) -> list[int]:
        return [self.smaller.axes.regions.index(region) for region in self.plan.axes.regions]

    def _project(self, exact: Projection) -> None:
        steps = steps_through(self.model, exact.years[:-1], birthplaces=exact.by_birthplace)
        people: dict[str, list[FloatArray]] = {}
        regimes = None
        for at in track(range(len(self.years) - 1), "Comparing"):
            run = [next(steps) for _ in range(self.run)]
            if regimes != (
                regimes := [
                    self.model.rates_key(year) for year in exact.years[at * self.run :][: self.run]
                ]
            ):
                linear = [
                    replace(step, vital_rates=without_flows(step.vital_rates)) for step in run
                ]
                matrices = self._matrices(linear)
            if at == 0:
                self.first_steps, self.matrices = linear, matrices
            # Fixed flows add the same to every method: what they add to the full model.
            added = exact.people[at * self.run]
            if any(
                step.vital_rates.arrivals.any() or step.vital_rates.departures.any() for step in run
            ):
                for step in linear:
                    added = step.advance(added).end
                added = exact.people[(at + 1) * self.run] - added
            else:
                added = np.zeros_like(added)
            for name, matrix in matrices.items():
                path = people.setdefault(name, [self.merger.sum(self.base)])
                with np.errstate(over="ignore", invalid="ignore"):
                    path.append(np.minimum(path[-1] @ matrix + self.merger.sum(added), 1e300))
        self.counts |= {
            name: np.stack([self.merger.by_region(each) for each in path])
            for name, path in people.items()
        }

    def _matrices(self, steps: list[Step]) -> dict[str, FloatArray]:
        blocks = Blocks(self.merger, partial(pull_through, steps))
        matrices = {name: blocks.mean(weights) for name, weights in self.weights.items()}
        matrices |= {"upper": blocks.bound(np.maximum), "lower": blocks.bound(np.minimum)}
        if self.base.size == self.base.shape[-1] and "stable" in self.weights:
            growth = growth_matrix(steps[0])
            multiplier = leading(growth, self.base.ravel())[0]
            matrices["asymptotic"] = asymptotic(
                growth, self.plan.groups, self.plan.firsts, multiplier
            )
        return matrices

    def matrix_table(self) -> pd.DataFrame:
        """The first step's matrices. With ages, the cells that are zero have no row."""
        axes = self.plan.axes
        states = Axes(
            {**axes.select("sex", "birthplace"), **axes.select("age"), "origin": axes.regions}
        ).to_table()
        ends = states.rename(
            columns=lambda name: "destination" if name == "origin" else f"to_{name}"
        )
        frames = []
        for name, matrix in self.matrices.items():
            rows, columns = np.nonzero(matrix if axes.has_ages else np.ones(matrix.shape))
            parts = [
                each.iloc[at].reset_index(drop=True)
                for each, at in ((states, rows), (ends, columns))
            ]
            frames.append(
                pd.concat(parts, axis=1).assign(
                    multiplier=matrix[rows, columns], interval=self.years.step
                )
            )
            frames[-1].insert(0, "method", name)
        return pd.concat(frames, ignore_index=True)

    def long_run_table(self) -> pd.DataFrame:
        """Each method's growth rate and shares at the first step's rates, beside
        the full model's.
        """
        rows = {}
        if "stable" in self.weights:
            for name, model in (("exact", self.model), ("written", self.smaller)):
                stable = solve_stable(
                    model, model.vital_rates(), len(model.axes.birthplaces)
                ).stable
                shares = stable.people.sum((0, 1, 2))
                shares = (
                    np.bincount(self.plan.groups, shares)
                    if name == "exact"
                    else shares[self._order]
                )
                rows[name] = (np.log(stable.multiplier) / model.step, shares)
        for name, matrix in self.matrices.items():
            root, shares = leading(matrix, self.merger.sum(self.base))
            if root > 0:
                rows[name] = (np.log(root) / self.years.step, self.merger.by_region(shares))
        rates, shares = (np.array(each) for each in zip(*rows.values(), strict=True))
        return Axes({"method": list(rows), "region": self.plan.axes.regions}).to_table(
            growth_rate=rates[:, None], share=shares
        )

    @cached_property
    def gap(self) -> float:
        return float((self.matrices["upper"] - self.matrices["lower"]).max())

    @property
    def is_perfect(self) -> bool:
        return self.gap < 1e-9

    @cached_property
    def memory(self) -> FloatArray:
        return memory_terms(self.merger, partial(pull_through, self.first_steps), self.base, _LAGS)

    def aggregation_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            [{"perfect": self.is_perfect, "bounds_gap": self.gap, "memory": self.memory[1:].sum()}]
        )

    def memory_table(self) -> pd.DataFrame:
        return Axes({"lag": range(_LAGS + 1)}).to_table(size=self.memory)
