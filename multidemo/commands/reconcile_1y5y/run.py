"""`reconcile-1y5y`: migration over one span of years, from that over another."""

from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.commands.reconcile_1y5y.compare_methods import Converter, Pair, Parameters
from multidemo.commands.reconcile_1y5y.options import ReconcileOptions
from multidemo.commands.reconcile_1y5y.transition_matrices import (
    TransitionMatrices,
    read_transitions,
)
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.flows.mover_stayer import LEAST_ALPHA, Spectrum, repaired
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.align import match_labels, regions_of
from multidemo.model.axes.axes import Axes
from multidemo.phrases import listing, plural
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import POPULATION
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_SPANS = {"one_year": 1.0, "five_year": 5.0}
_ENDS = ("origin", "destination")
_METHODS = ("movers", "mover-stayer", "markov", "linear")


def read(options: ReconcileOptions, reader: Reader) -> Tables:
    specs = [
        *(
            Spec(
                name, ("year", "sex", *_ENDS, "age"), ("probability", "count"), _ENDS, ("interval",)
            )
            for name in _SPANS
        ),
        Spec(
            "population",
            ("year", "sex", "region", "age"),
            ("count",),
            ("region",),
            synonyms=POPULATION.spec.synonyms,
        ),
    ]
    sources = ((spec, getattr(options, spec.name)) for spec in specs)
    return {spec.name: reader.read(source, spec) for spec, source in sources if source is not None}


def run(options: ReconcileOptions, tables: Tables, log: Log) -> Result:
    given = _transitions(tables, log)
    job = Reconciliation(options, given, log)
    outputs = {"transitions": Output(job.transitions), "parameters": Output(job.parameter_table)}
    if job.pair:
        outputs["comparison"] = Output(lambda: job.comparison)
        outputs["eigenvectors"] = Output(lambda: job.eigenvector_test)
        long = job.pair.long
        outputs["observed"] = Output(
            lambda: long.axes.select("sex", "age").to_table(moved=long.moved(long.groups))
        )
    outputs["summary"] = Output(job.summary)
    if job.parameters is not None:
        outputs["groups"] = Output(job.groups, on_request=True)
    title = f"Migration over {_years(job.years)}, from {_years(job.base.table.years)}"
    regions = job.axes.regions
    facts = [
        (
            "Model",
            f"{plural(len(regions), 'region')} ({listing(regions, most=4)}); --method "
            f"{options.method}",
        )
    ]
    return Result(title, outputs, job.headline, facts)


def _years(span: float) -> str:
    return f"{span:g} year{'s' * (span != 1)}"


def _transitions(tables: Tables, log: Log) -> dict[str, TransitionMatrices]:
    given = {name: tables[name] for name in _SPANS if name in tables}
    first, *others = given.values()
    regions = regions_of([first])
    if len(regions) < 2:
        raise DataError(f"{first.source} has one region, so nobody can move.", "Give two or more.")
    for name, table in given.items():
        for key in _ENDS:
            given[name] = table = match_labels(table, key, regions, first.source, log)
    for other in others:
        for key in _ENDS:
            match_labels(first, key, regions_of([other]), other.source, log)
    return {
        name: read_transitions(table, regions, _SPANS[name], tables.get("population"), log)
        for name, table in given.items()
    }


class Reconciliation:
    """`parameters` are for the groups of the `base` table; the linear method has none."""

    def __init__(
        self, options: ReconcileOptions, given: dict[str, TransitionMatrices], log: Log
    ) -> None:
        self.options, self.log = options, log
        short, long = given.get("one_year"), given.get("five_year")
        self.pair = None
        if short and long:
            if short.years >= long.years:
                raise DataError(
                    f"{short.source} covers {_years(short.years)} and {long.source} "
                    f"{_years(long.years)}.",
                    "Give the shorter span as --one-year, and the longer as --five-year.",
                )
            self.pair = Pair(Converter(short), long, log)
            if impossible := self.pair.impossibility():
                if (
                    options.method in _METHODS[:2]
                    or not self.pair.moves(self.pair.long.groups).any()
                ):
                    raise impossible
                log.warn(impossible.cause)
        from_long = (
            options.base == "five-year"
            or short is None
            or (not options.base and long and options.to == short.years)
        )
        base, other = (long, short) if from_long else (short, long)
        assert base is not None
        self.base = self.pair.short if self.pair and not from_long else Converter(base)
        self.axes = base.axes
        self.years = options.to or (other.years if other else 1.0 if from_long else 5.0)
        self.fitted = self._parameters(options.method, options.alpha, options.k)
        self.parameters = self._for_base(self.fitted)
        self.matrices = self._converted()

    def _parameters(self, method: str, alpha: float | None, k: float | None) -> Parameters | None:
        """For the groups of the short table, where there are two."""
        converter = self.pair.short if self.pair else self.base
        if method == "linear":
            return None
        if method == "markov":
            return converter.constant(1, 1)
        k = 0.0 if method == "mover-stayer" else k
        if self.pair:
            return self.pair.fitted(self.options.fit, alpha, k)
        assert alpha is not None
        assert k is not None
        return converter.constant(alpha, k, by_schedule=self.options.fit == "schedule")

    def _for_base(self, fitted: Parameters | None) -> Parameters | None:
        pair = self.pair
        if fitted is None or pair is None or self.base is pair.short:
            return fitted
        own = self.base.table.parents(pair.axes)
        return Parameters(
            *(
                np.array(
                    [
                        np.mean(
                            values[pair.parents == each]
                            if each >= 0 and each in pair.parents
                            else values
                        )
                        for each in own
                    ]
                )
                for values in (fitted.alpha, fitted.k)
            )
        )

    def _converted(self) -> FloatArray:
        base, parameters, log = self.base, self.parameters, self.log
        if parameters is not None and self.options.method != "markov":
            short = (parameters.k == 0) & (parameters.alpha < base.least_alphas)
            if short.any():
                raise NoSolutionError(
                    f"{base.table.source}: with stayers who never move, "
                    f"{parameters.alpha[short][0]:.4g} of "
                    f"people cannot make all the moves{self._name(short)}.",
                    f"Give an --alpha above {base.least_alphas.max():.4g}.",
                )
            for name, values, bounds in (
                ("alpha", parameters.alpha, (LEAST_ALPHA, 1)),
                ("k", parameters.k, (0, 1)),
            ):
                free = getattr(self.options, name) is None and (
                    name == "alpha" or self.options.method == "movers"
                )
                at_bound = np.isin(values, bounds)
                if name == "alpha":
                    at_bound |= (parameters.k == 0) & (values < base.least_alphas * (1 + 1e-4))
                if free and at_bound.any():
                    log.warn(
                        f"{name} is at its bound, {values[at_bound][0]:.4g}{self._name(at_bound)}: "
                        "the data would take it further."
                    )
        matrices, moved = repaired(base.raw(self.years, parameters))
        if (mended := moved > 1e-9).any():
            log.warn(
                f"{plural(int(mended.sum()), 'row')} of {moved.size:,} had a probability below 0, "
                "and "
                f"were repaired; the most that was moved in a row is {moved.max():.2g}."
            )
        if (empty := base.table.weights == 0).any():
            log.note(
                f"{base.table.source} has nobody in {plural(int(empty.sum()), 'row')}; people "
                "there stay."
            )
        return matrices

    def _name(self, groups: np.typing.NDArray[np.bool_]) -> str:
        if groups.all():
            return ""
        names = self.axes.select("sex", "age").to_table()[groups].astype(str).agg(" ".join, axis=1)
        return f", for {'' if self.axes.sexes else 'age '}{listing(names)}"

    def _matrix_table(self, years: float, matrices: FloatArray) -> pd.DataFrame:
        axes = self.axes
        table_axes = {
            **axes.select("sex", "age"),
            "origin": axes.regions,
            "destination": axes.regions,
        }
        frame = Axes(table_axes).to_table(
            probability=matrices.reshape(self.base.table.matrices.shape),
            interval=int(years) if years % 1 == 0 else years,
        )
        return frame[[*_ENDS, *(name for name in frame.columns if name not in _ENDS)]]

    def transitions(self) -> pd.DataFrame:
        return self._matrix_table(self.years, self.matrices)

    def parameter_table(self) -> pd.DataFrame:
        """Markov's model has alpha and k of 1, and the linear method no rows."""
        shape = self.base.table.matrices.shape[:2]
        parameters = self.parameters or self.base.constant(1, 1)
        frame = self.axes.select("sex", "age").to_table(
            alpha=parameters.alpha.reshape(shape), k=parameters.k.reshape(shape)
        )
        return frame if self.parameters else frame[:0]

    def groups(self) -> pd.DataFrame:
        """The one-year matrices of the frequent and the rare movers."""
        assert self.parameters is not None
        spectrum, k = self.base.spectrum, self.parameters.k[:, None]
        logs = spectrum.intensities(self.parameters.alpha, self.parameters.k)
        return pd.concat(
            [
                self._matrix_table(1, repaired(spectrum.rebuilt(np.exp(pace * logs)))[0]).assign(
                    movers=name
                )
                for name, pace in (("frequent", 1), ("rare", k))
            ],
            ignore_index=True,
        )

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """Each method's estimate of the long table, from the short one."""
        assert self.pair is not None
        scores = [
            self.pair.score(
                self.fitted
                if method == self.options.method
                else self._parameters(method, None, None)
            )
            for method in _METHODS
        ]
        return (
            pd.DataFrame(scores, columns=["mean_percent_error", "moves_ratio"])
            .assign(method=_METHODS)
            .iloc[:, [2, 0, 1]]
        )

    @cached_property
    def eigenvector_test(self) -> pd.DataFrame:
        """The paper's eq. 16: the error of each table when it is rebuilt on the other's
        eigenvectors.
        """
        assert self.pair is not None
        pair = self.pair
        short, long = pair.short.table.merged(pair.axes).groups, pair.long.groups
        errors = {}
        for name, own, other in (("one_year", short, long), ("five_year", long, short)):
            missed = np.abs(pair.moves(Spectrum.of(other, 1).nearest(own) - own)).sum((1, 2))
            errors[f"{name}_percent_error"] = (
                100 * ratio(missed, pair.moves(own).sum((1, 2)))
            ).reshape(pair.long.matrices.shape[:2])
        return pair.axes.select("sex", "age").to_table(**errors)

    def summary(self) -> pd.DataFrame:
        """The share who have moved: in the table, by the method, and by multiplying."""
        table = self.base.table

        moved = table.moved
        given = moved(table.groups)
        return self.axes.select("sex", "age").to_table(
            given=given, converted=moved(self.matrices), multiplied=given * self.years / table.years
        )

    def headline(self) -> list[Block]:
        frame, table = self.summary(), self.base.table
        times, sentences = self.years / table.years, []
        weights = table.weights.sum(1)
        if self.parameters is not None and self.options.method != "markov":
            frame = frame.assign(alpha=self.parameters.alpha, k=self.parameters.k)
            alpha, k = (float(np.average(frame[name], weights=weights)) for name in ("alpha", "k"))
            rest = (
                f"who move {1 / k:,.0f} times as often as the rest"
                if k > 1e-6
                else "and the rest never move"
            )
            about = "On average, " if np.ptp(self.parameters.alpha) else ""
            sentences.append(
                f"{about}{alpha:.1%} of people are frequent movers, {rest} (alpha {alpha:.4g}, k "
                f"{k:.4g})."
            )
        excess = ratio(weights @ frame["multiplied"], weights @ frame["converted"], 1) - 1
        if self.pair and self.base is self.pair.short and self.years == self.pair.long.years:
            excess = self.comparison["moves_ratio"].iloc[-1] - 1
        if abs(excess) > 5e-4:
            how = f"Multiplying by {times:g}" if times > 1 else f"Dividing by {1 / times:g}"
            sentences.append(
                f"{how} would {'over' if excess > 0 else 'under'}state migration by "
                f"{abs(excess):.0%}."
            )
        columns = {
            "sex": ("Sex", "{}"),
            "age": ("Age", "{}"),
            "given": (f"Given,\n{_years(table.years)}", "{:.2%}"),
            "converted": (f"Converted,\n{_years(self.years)}", "{:.2%}"),
            "multiplied": ("Simply\nscaled", "{:.2%}"),
        }
        if self.options.fit != "pooled":
            columns |= {"alpha": ("alpha", "{:.4f}"), "k": ("k", "{:.4f}")}
        blocks: list[Block] = [" ".join(sentences)] if sentences else []
        blocks.append(SummaryTable("People who have changed region", frame, columns))
        if self.pair:
            columns = {
                "method": ("Method", "{}"),
                "mean_percent_error": ("Mean error", "{:.1f}%"),
                "moves_ratio": ("Moves, as a share\nof observed", "{:.2f}"),
            }
            shared = self.eigenvector_test["five_year_percent_error"].mean()
            blocks += [
                SummaryTable(f"Against {self.pair.long.source}", self.comparison, columns),
                "The model takes both tables to share their eigenvectors. That alone costs an "
                f"error of {shared:.1f}%.",
            ]
        return blocks
