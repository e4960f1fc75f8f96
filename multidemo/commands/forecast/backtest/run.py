"""`forecast --backtest`: the whole method is run from each origin, on what was known then."""

from functools import partial

import pandas as pd

from multidemo.commands.forecast.backtest import summary
from multidemo.commands.forecast.backtest.names import BAND
from multidemo.commands.forecast.backtest.origin_logs import OriginLog, of_origins, pass_on
from multidemo.commands.forecast.backtest.outcomes import Outcomes
from multidemo.commands.forecast.backtest.predictions import baselines, own_prediction
from multidemo.commands.forecast.backtest.scores import Scores, scored
from multidemo.commands.forecast.methods.choose import fit_forecast
from multidemo.commands.forecast.methods.known_at import tables_known_at
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.model.inputs import missing_table
from multidemo.options.declare import flag_name
from multidemo.phrases import listing, plural
from multidemo.progress import track
from multidemo.results.result import Result
from multidemo.tables.core.table import Tables

PATHS = 200

_WITH_HINDSIGHT = "would tell each forecast of years that it must not know"
_FOR_OTHER_TABLES = "is for the tables of a forecast, and a back-test gives only its errors"
_REFUSED = {
    "scenario": _WITH_HINDSIGHT,
    "control": _WITH_HINDSIGHT,
    "special": _WITH_HINDSIGHT,
    "year": "gives one origin, and --backtest gives its own",
    "observed": "has no use, as a back-test compares with the population's own later years",
    "annual": _FOR_OTHER_TABLES,
    "bands": _FOR_OTHER_TABLES,
    "history": _FOR_OTHER_TABLES,
    "quantiles": f"has no use, as a back-test scores the central {BAND:.0%} band",
}


def backtest_result(options: ForecastOptions, tables: Tables, log: Log) -> Result:
    """Forecast from each origin, and score the forecast and the baselines on the later years."""
    _check_options(options)
    if "population" not in tables:
        raise missing_table(options, "population", "a back-test needs")
    outcomes = Outcomes(tables, options, log)
    assert options.seed is not None
    seed, paths = options.seed, options.paths or PATHS
    parts: list[pd.DataFrame] = []
    logs: dict[int, OriginLog] = {}
    methods: dict[str, list[int]] = {}
    failures: dict[int, DataError] = {}
    origins = _listed_origins(options, outcomes, log)
    for origin in track(origins, "Origins", len(origins)):
        own_log, span = OriginLog(), partial(_years_to_score, options, outcomes)
        try:
            known = tables_known_at(tables, origin)
            forecast = fit_forecast(known, options, own_log, origin=origin, span=span)
            years = [year for year in forecast.years[1:] if year in outcomes.years]
            own = own_prediction(forecast, years, known, seed, paths)
        except DataError as error:
            failures[origin] = error
            continue
        predictions = [own, *baselines(forecast, years, known, options, own_log)]
        parts += [scored(each, outcomes) for each in predictions if each.people]
        if forecast.uncertainty is None:
            own_log.note("The past is too short for sample paths, so there are no bands to score.")
        logs[origin] = own_log
        methods.setdefault(forecast.method, []).append(origin)
    _report_failures(failures, log, are_all=not logs)
    pass_on(logs, log)
    scores = Scores(parts)
    return Result(
        f"Back-test from {of_origins(list(logs)) if len(logs) < 3 else _range_of(list(logs))}",
        scores.outputs(),
        lambda: summary.headline(scores),
        [("Method", _methods(methods)), ("Paths", f"{paths:,} an origin, with --seed {seed}")],
    )


def _check_options(options: ForecastOptions) -> None:
    for name in options.given():
        if name in _REFUSED:
            raise UsageError(
                f"{flag_name(name)} {_REFUSED[name]}.", "Leave it out, or leave out --backtest."
            )


def _listed_origins(options: ForecastOptions, outcomes: Outcomes, log: Log) -> list[int]:
    """The origins that have a population, and a later one that may be compared."""
    asked, source = options.origins(), outcomes.tables["population"].source
    assert asked is not None
    known = [year for year in outcomes.years if options.to is None or year <= options.to]
    origins = [year for year in known[:-1] if year in asked]
    limit = "" if options.to is None else f" up to --to {options.to}"
    need = f"An origin needs a population of its own year, and a later one{limit}"
    if not origins:
        raise DataError(
            f"{source} can serve no origin of --backtest {options.backtest}. {need}. It has "
            f"{_range_of(outcomes.years, 'year') if outcomes.years else 'no years'}.",
            f"Try --backtest {known[len(known) // 2 if len(known) > 2 else 0]}:{known[-2]}."
            if len(known) > 1
            else f"Give the population of several years{limit}.",
        )
    if len(origins) < len(asked):
        left_out = [year for year in asked if year not in origins]
        log.note(f"{source}: left out {of_origins(left_out)}. {need}.")
    return origins


def _years_to_score(options: ForecastOptions, outcomes: Outcomes, origin: int, step: int) -> range:
    """The years of the steps, up to the last that is asked for and ends in an observed year."""
    last = outcomes.years[-1] if options.to is None else options.to
    if options.steps is not None:
        last = origin + options.steps * step
    ends = [year for year in outcomes.years if year in range(origin + step, last + 1, step)]
    if not ends:
        raise DataError(
            f"No step of {plural(step, 'year')} ends in a year of "
            f"{outcomes.tables['population'].source}"
            f"{'' if options.to is None and options.steps is None else ' within the horizon'}.",
            "Choose earlier origins, or years that are a whole number of steps before a count.",
        )
    return range(origin, ends[-1] + 1, step)


def _report_failures(failures: dict[int, DataError], log: Log, *, are_all: bool) -> None:
    """Note the origins from which there is no forecast, or refuse the run if they are all."""
    causes: dict[str, list[int]] = {}
    for origin, error in failures.items():
        causes.setdefault(error.cause, []).append(origin)
    if are_all:
        error = failures[max(failures)]
        cause = f"No origin of the back-test can be used. From {max(failures)}: {error.cause}"
        raise DataError(cause, error.way_out, **error.options)
    for cause, origins in causes.items():
        log.note(f"Left out {of_origins(origins)}. {cause}")


def _range_of(years: list[int], noun: str = "origin") -> str:
    """Words such as "16 origins, 1981 to 2011"."""
    ends = " to ".join(map(str, dict.fromkeys([years[0], years[-1]])))
    return f"{plural(len(years), noun)}, {ends}"


def _methods(origins: dict[str, list[int]]) -> str:
    """The method, or each with its origins if the tables led to several."""
    if len(origins) == 1:
        return next(iter(origins))
    return "; ".join(f"{method} (from {listing(own, most=3)})" for method, own in origins.items())
