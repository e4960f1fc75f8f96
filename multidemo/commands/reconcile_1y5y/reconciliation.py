"""The calculation of `reconcile-1y5y`: choose a table, find α and k, and convert the table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.commands.reconcile_1y5y.convert import (
    IntervalConverter,
    MoverParameters,
    with_shifted_ages,
)
from multidemo.commands.reconcile_1y5y.fit import BRITISH_K, fit_parameters, has_one_equation
from multidemo.commands.reconcile_1y5y.options import ReconcileOptions
from multidemo.commands.reconcile_1y5y.short_and_long import (
    ShortAndLong,
    conversion_errors,
    eigenvector_errors,
    match_tables,
    why_impossible,
)
from multidemo.commands.reconcile_1y5y.transition_matrices import TransitionMatrices
from multidemo.engine.core.arrays import BoolArray, FloatArray
from multidemo.engine.flows.mover_stayer import repair_probabilities
from multidemo.engine.flows.mover_stayer_fit import LEAST_ALPHA
from multidemo.errors import NoSolutionError
from multidemo.log import Log
from multidemo.phrases import listing, plural

MOVER_METHODS = ("movers", "mover-stayer")  # the methods with two kinds of people
METHODS = (*MOVER_METHODS, "markov", "linear")


@dataclass(frozen=True)
class Reconciliation:
    """The `base` table, and the `matrices` that it gives over another number of `years`.

    `both` is None if only one table was given. `parameters` are for the groups of the base table,
    and `fitted` are for those of the short one, where there are two. The linear method has
    neither. The comparisons of the two tables are made only when they are asked for.
    """

    options: ReconcileOptions
    base: IntervalConverter
    both: ShortAndLong | None
    fitted: MoverParameters | None
    parameters: MoverParameters | None
    years: float
    matrices: FloatArray

    @cached_property
    def errors_by_method(self) -> dict[str, tuple[float, float]]:
        """The `conversion_errors` of every method. The other methods' parameters are fitted."""
        assert self.both is not None
        errors = {}
        for method in METHODS:
            parameters = self.fitted
            if method != self.options.method:
                parameters = _parameters(
                    method, self.options.fit, None, None, self.base, self.both, Log()
                )
            errors[method] = conversion_errors(self.both, parameters)
        return errors

    @cached_property
    def eigenvector_errors(self) -> tuple[FloatArray, FloatArray]:
        assert self.both is not None
        return eigenvector_errors(self.both)


def reconcile(
    options: ReconcileOptions, given: dict[str, TransitionMatrices], log: Log
) -> Reconciliation:
    """Convert one of the `given` tables, "one_year" or "five_year", to another interval."""
    short, long = given.get("one_year"), given.get("five_year")
    both = None
    if short and long:
        both = match_tables(short, long, log)
        _check_possible(both, options.method, log)
    table, years = _table_and_interval(options, short, long)
    base = both.short if both and table is short else IntervalConverter(table)
    fitted = _parameters(options.method, options.fit, options.alpha, options.k, base, both, log)
    parameters = fitted
    if both and fitted and table is long:
        parameters = _for_long_groups(fitted, table, both)
    if parameters and options.method in MOVER_METHODS:
        _check_enough_movers(base, parameters)
        _warn_of_bounds(options, base, parameters, log)
    if both and options.method != "movers" and has_one_equation(both):
        log.note(f"Two regions give one equation, so the comparison holds k at {BRITISH_K}.")
    matrices = _convert(base, years, parameters, log)
    if options.shift_ages:
        matrices = with_shifted_ages(matrices, table, years, log)
    return Reconciliation(options, base, both, fitted, parameters, years, matrices)


def _check_possible(both: ShortAndLong, method: str, log: Log) -> None:
    """Refuse tables that no mover model can explain. The other methods go on, with a warning."""
    if error := why_impossible(both):
        if method in MOVER_METHODS or not both.movers(both.long.matrices).any():
            raise error
        log.warn(error.cause)


def _table_and_interval(
    options: ReconcileOptions, short: TransitionMatrices | None, long: TransitionMatrices | None
) -> tuple[TransitionMatrices, float]:
    """The table to convert and the years to convert it to, by `--base`, `--to` or default."""
    if (
        options.base == "five-year"
        or short is None
        or (not options.base and long and options.to == short.years)
    ):
        assert long is not None
        return long, options.to or (short.years if short else 1.0)
    return short, options.to or (long.years if long else 5.0)


def _parameters(
    method: str,
    fit: str,
    alpha: float | None,
    k: float | None,
    base: IntervalConverter,
    both: ShortAndLong | None,
    log: Log,
) -> MoverParameters | None:
    """A method's parameters. With two tables, they are for the groups of the short one."""
    converter = both.short if both else base
    if method == "linear":
        return None
    if method == "markov":
        return converter.markov_parameters()
    k = 0.0 if method == "mover-stayer" else k
    if both:
        return fit_parameters(both, fit, alpha, k, log)
    assert alpha is not None
    assert k is not None
    return converter.parameters(alpha, k, by_schedule=fit == "schedule")


def _for_long_groups(
    fitted: MoverParameters, long: TransitionMatrices, both: ShortAndLong
) -> MoverParameters:
    """Give each group of the long table the mean parameters of the short groups that match it.

    A group that none matches takes the mean of them all.
    """
    parents = long.parents(both.long.axes)

    def means(values: FloatArray) -> FloatArray:
        matching = (values[(both.parents == parent) & (parent >= 0)] for parent in parents)
        return np.array([np.mean(each if len(each) else values) for each in matching])

    return MoverParameters(means(fitted.alpha), means(fitted.k))


def _check_enough_movers(base: IntervalConverter, parameters: MoverParameters) -> None:
    too_few = (parameters.k == 0) & (parameters.alpha < base.least_alphas)
    if too_few.any():
        raise NoSolutionError(
            f"{base.table.source}: with stayers who never move, {parameters.alpha[too_few][0]:.4g} "
            f"of people cannot make all the moves{_for_groups(base.table, too_few)}.",
            f"Give an --alpha above {base.least_alphas.max():.4g}.",
        )


def _warn_of_bounds(
    options: ReconcileOptions, base: IntervalConverter, parameters: MoverParameters, log: Log
) -> None:
    """Warn of a fitted parameter that has reached the end of its range."""

    def warn(name: str, values: FloatArray, at_bound: BoolArray) -> None:
        if at_bound.any():
            log.warn(
                f"{name} is at its bound, {values[at_bound][0]:.4g}"
                f"{_for_groups(base.table, at_bound)}: the data would take it further."
            )

    alpha, k = parameters.alpha, parameters.k
    if options.alpha is None:
        barely_enough = (k == 0) & (alpha < base.least_alphas * (1 + 1e-4))
        warn("alpha", alpha, np.isin(alpha, (LEAST_ALPHA, 1)) | barely_enough)
    if options.k is None and options.method == "movers":
        warn("k", k, np.isin(k, (0, 1)))


def _convert(
    base: IntervalConverter, years: float, parameters: MoverParameters | None, log: Log
) -> FloatArray:
    """The base table over `years`, with any negative probabilities repaired and reported."""
    matrices, shifted = repair_probabilities(base.convert(years, parameters))
    if (repaired := shifted > 1e-9).any():
        log.warn(
            f"{plural(int(repaired.sum()), 'row')} of {shifted.size:,} had a probability below 0, "
            f"and were repaired; the most that was moved in a row is {shifted.max():.2g}."
        )
    if (empty := base.table.people == 0).any():
        log.note(
            f"{base.table.source} has nobody in {plural(int(empty.sum()), 'row')}; people there "
            "stay."
        )
    return matrices


def _for_groups(table: TransitionMatrices, groups: BoolArray) -> str:
    """Words that name some groups in a message, such as ", for age 70". None are needed for all."""
    if groups.all():
        return ""
    names = table.group_axes.to_table()[groups].astype(str).agg(" ".join, axis="columns")
    return f", for {'' if table.axes.sexes else 'age '}{listing(names)}"
