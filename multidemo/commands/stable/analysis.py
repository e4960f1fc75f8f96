"""The long run of one year's rates: its population, its growth, and how soon it is reached.

The methods are those of Rogers and Willekens (1976). The stable population itself comes from
`shared/solve_stable.py`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multidemo.commands.shared.projection import axes_for_histories, note_birthplace_of_immigrants
from multidemo.commands.shared.solve_stable import StableSolution, solve_stable
from multidemo.engine.core.arrays import FloatArray, Numbers, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.accounts import accounts
from multidemo.engine.projection.birthplaces import native_cells
from multidemo.engine.projection.births import children
from multidemo.engine.projection.migration_history import MigrationHistory
from multidemo.engine.projection.step import Step
from multidemo.engine.stable import convergence
from multidemo.engine.stable.fixed_flows import under_fixed_flows, unmet_departures
from multidemo.errors import NoSolutionError, UsageError
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model

CONVERGED_DISTANCE = 0.01  # Keyfitz's Δ at which two structures count as the same
_MOTHERS_AGE = -1  # the axis that is left when births are summed over everything else


@dataclass(frozen=True, kw_only=True)
class StableAnalysis:
    """Where one year's rates lead. Each group of measures is calculated when it is first needed.

    Populations are (..., sex, birthplace, age, region), and any draws lead.
    """

    model: Model
    axes: Axes
    """The model's axes, with birthplaces added if migration histories need them."""
    solution: StableSolution
    """The stable population of the rates, without any fixed flows of migrants."""
    multiplier: Numbers
    """The growth over one step, λ."""
    growth_rate: Numbers
    """The intrinsic growth rate a year, r = ln λ / h, for a step of h years."""
    observed: FloatArray | None
    """The population in the tables, if they have one."""
    people: FloatArray
    """The stable equivalent of the observed population, or without one, shares that sum to 1."""
    kept_up_by_flows: bool
    """Whether `people` is instead the stationary population that fixed immigration keeps up."""
    step: Step
    """The step that `people` take. It has the fixed flows only if they keep the population up."""
    with_history: bool

    @cached_property
    def settled(self) -> FloatArray | None:
        """With migration histories, the stayers and established incomers among the people."""
        if not self.with_history:
            return None
        return MigrationHistory(self.step).stable(self.people, self.solution.stable.multiplier)

    @cached_property
    def step_accounts(self) -> dict[str, FloatArray]:
        """The people at both ends of a step and its events, each (..., sex, birthplace, region)."""
        by_age = accounts(self.step, self.step.advance(self.people))
        return {name: counts.sum(AGE) for name, counts in by_age.items()}

    @cached_property
    def growth_measures(self) -> dict[str, Numbers]:
        """The growth of the whole system, and with ages, its net reproduction and generations.

        The length of a generation is ln R / r, for net reproduction R. Where r is zero, it is the
        mean age of childbearing.
        """
        rate, renewal = self.growth_rate, self.solution.renewal
        measures = {"growth_rate": rate, "multiplier": self.multiplier}
        if renewal:
            mean_age, net = self._mean_age_of_childbearing(), renewal.net_reproduction
            generation = np.where(np.abs(rate) > 1e-9, ratio(np.log(net), rate), mean_age)
            measures["net_reproduction"] = net
            measures["generation_length"] = one_per_draw(generation, self.model)
            measures["mean_age_of_childbearing"] = mean_age
        return measures

    def _mean_age_of_childbearing(self) -> Numbers:
        _, fertility_at_end = self.step.fertility
        births = children(self.solution.stable.people, fertility_at_end)
        births = births.sum((SEX, BIRTHPLACE, REGION))
        ages = self.axes.ages.middles
        if self.step.vital_rates.is_by_cohort("fertility"):
            # A cohort's age is that at the end of the step, half a step after its mean birth.
            ages = ages - self.model.step / 2
        return births @ ages / births.sum(_MOTHERS_AGE)

    @cached_property
    def convergence_measures(self) -> dict[str, float]:
        """How fast the stable structure is reached. A measure that has no value is left out.

        The damping ratio is the growth matrix's first eigenvalue over the modulus of its second.
        The distance is Keyfitz's Δ between the observed population and `people`.
        """
        model, stable = self.model, self.solution.stable
        if model.context.draws:  # These would take longer than all the rest of a draw.
            return {}
        if self.axes != model.axes:  # The observed population's birthplaces are not known.
            unsplit = stable_analysis_of(model, self.step.vital_rates, with_history=False)
            return unsplit.convergence_measures

        def advance(people: FloatArray) -> FloatArray:
            return self.solution.step.advance(people).end

        generation = self.growth_measures.get("generation_length", model.step)
        second_root = convergence.second_root(
            advance, stable, max(1, round(generation / model.step))
        )
        measures = {"damping_ratio": 1 / second_root} if second_root > 1e-12 else {}
        if second_root > 1 - 1e-9:
            model.context.log.warn(
                "Growth is periodic: the population circles round the stable structure, which is "
                "its mean over a cycle, and does not settle on it."
            )
        if self.observed is None or not self.observed.any():
            return measures
        measures["distance"] = convergence.keyfitz_distance(self.observed, self.people)
        if not self.kept_up_by_flows:
            steps = convergence.steps_to_stability(
                advance, self.observed, stable, CONVERGED_DISTANCE, second_root
            )
            if steps is not None:
                measures["years_to_stability"] = steps * model.step
        return measures


def stable_analysis_of(
    model: Model, vital_rates: VitalRates, *, with_history: bool
) -> StableAnalysis:
    """Find the population that these rates lead to, and scale it to the model's own."""
    axes = model.axes
    if with_history and not axes.birthplaces:
        axes = axes_for_histories(model, with_immigrants=bool(vital_rates.rates.immigration.any()))
    note_birthplace_of_immigrants(model)
    require_memory(30.0 * np.prod(axes.shape), "A split by birthplace", "Merge regions.")
    solution = solve_stable(model, vital_rates, len(axes.birthplaces))
    multiplier = one_per_draw(solution.stable.multiplier, model)
    growth_rate = np.log(multiplier) / model.step
    observed = _observed_population(model, axes)
    people = solution.stable.people if observed is None else solution.stable.equivalent(observed)

    step, kept_up_by_flows = solution.step, False
    if vital_rates.arrivals.any() or vital_rates.departures.any():
        with_flows = replace(step, vital_rates=vital_rates)
        stationary = _stationary_by_flows(with_flows, people.shape, growth_rate, model)
        if stationary is not None:
            people, step, kept_up_by_flows = stationary, with_flows, True
    if observed is None and not kept_up_by_flows:
        model.context.log.note("With no population, counts are shares of 1.")
    if not kept_up_by_flows and not people.any():
        raise NoSolutionError(
            "Today's population has nobody who can have descendants in the fastest-growing "
            "regions, so it never reaches their stable structure.",
            "Leave those regions out with --where, or leave out the population to see the shares.",
        )

    analysis = StableAnalysis(
        model=model,
        axes=axes,
        solution=solution,
        multiplier=multiplier,
        growth_rate=growth_rate,
        observed=observed,
        people=people,
        kept_up_by_flows=kept_up_by_flows,
        step=step,
        with_history=with_history,
    )
    if vital_rates.is_by_cohort("fertility") or not axes.has_ages:
        # Only these rates can give periodic growth: by age at the event, each age group has births
        # in two successive steps. The warning is due whatever tables are made.
        _ = analysis.convergence_measures
    if with_history and kept_up_by_flows:
        raise UsageError(
            "--history does not follow a population that fixed flows keep up.",
            "Leave out --history or --external.",
        )
    return analysis


def one_per_draw(values: Numbers, model: Model) -> Numbers:
    """The values as one number, or as a vector if the model runs several draws at once."""
    return np.reshape(values, model.context.batch)[()]


def _observed_population(model: Model, axes: Axes) -> FloatArray | None:
    """The population nearest to the reference year, on these axes.

    If the axes have birthplaces and the tables do not, everyone was born where they live.
    """
    population, log = model.population, model.context.log
    if population is None:
        return None
    year = population.nearest(model.year)
    if year not in (None, model.year):
        log.note(
            f"{population.source} has no {model.year}, so today's population is that of {year}."
        )
    counts = population.counts(year)
    if axes.birthplaces != model.axes.birthplaces:
        return counts * native_cells(len(axes.birthplaces), counts.shape[REGION])
    return counts


def _stationary_by_flows(
    step: Step, shape: tuple[int, ...], growth_rate: float, model: Model
) -> FloatArray | None:
    """The stationary population in which a step's fixed flows make up for its decline.

    There is none, and the result is None, if the population would not shrink without the flows.
    """
    axes, log, rate = model.axes, model.context.log, f"{growth_rate:+.3%} a year"
    if growth_rate > -1e-9:
        log.warn(
            "There is no stationary population: without its fixed flows the population does not "
            f"shrink ({rate}), so they become ever less of it. The tables give its stable "
            "structure, with emigration rates but without the flows."
        )
        return None
    people = under_fixed_flows(step, shape)
    if people is None:
        raise NoSolutionError(
            f"The search for the stationary population does not settle, at a growth of {rate}.",
            "Project far ahead with `multidemo project`, or leave out --external.",
        )
    if (unmet := unmet_departures(step, people)).any():
        *_, age, region = np.unravel_index(int(unmet.argmax()), unmet.shape)
        at_age = f" at age {axes.ages.groups[age]}" if axes.has_ages else ""
        raise NoSolutionError(
            "There is no stationary population: the fixed flows take more people out of some "
            f'regions or ages than stay or arrive, above all in "{axes.regions[region]}"{at_age}.',
            "Give emigration as rates, or leave out --external.",
        )
    log.note(
        f"Left alone the population would shrink ({rate}). The tables give the stationary "
        "population at which fixed immigration makes up for that."
    )
    return people
