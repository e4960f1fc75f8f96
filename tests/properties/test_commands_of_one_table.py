"""The properties of the commands that take single tables, and not a whole model.

Each such command needs an entry in `LOSSLESS`, which sets it so that it writes the table that it
read. A new command fails here until it has one.
"""

from functools import cache
from operator import itemgetter

import pandas as pd
import pytest

from multidemo.schema.table_kinds import KINDS
from tests.properties.countries import (
    ANALYSES,
    MODEL_COMMANDS,
    REGIONS,
    assert_same_projection,
    conventions,
    quietly,
    summed_over,
    value_of,
)
from tests.properties.option_values import ignored_options, options_of

CONVENTIONS = conventions()


def one_year(inputs):
    return inputs.changed(**{name: t.query("year == 2020") for name, t in inputs.tables.items()})


@cache
def inputs_of(convention):
    inputs = one_year(CONVENTIONS[convention])
    if convention == "cohort":  # One table alone does not say what is left of a cohort.
        people = inputs.tables["population"]
        return inputs.changed(population=pd.concat([people, people.assign(year=2025)]))
    return inputs


@cache
def result_of(command, convention):
    return inputs_of(convention).run(command)


def stated(convention, name):
    """A table with the columns that say what the options say of it."""
    return result_of("check", convention)[name]


def through_causes(convention, name):
    causes = pd.concat(stated(convention, name).assign(cause=cause) for cause in "ab")
    causes[value_of(causes)] /= 2
    return {"file": causes, "kind": name, "population": stated(convention, "population")}


def through_fit(convention, name):
    own = {"file": stated(convention, name), "population": stated(convention, "population")}
    return own | {"kind": name} | ({"model": 7} if name == "migration" else {})


def as_observed(fit):
    """A curve loses something whatever the options, so the observed rates are put in its place."""
    rates, observed = fit["rates"], fit["fitted"].drop(columns="fitted")
    values = rates.merge(observed, how="left")["observed"]
    return rates.assign(**{value_of(rates): values.fillna(rates[value_of(rates)])})


def through_margins(convention, name):
    return {"margin": stated(convention, name)}


def through_markov(convention, name):
    own = {"five_year": stated(convention, name), "population": stated(convention, "population")}
    return own | {"method": "markov", "to": 5}


COUNTED = ["moves", "census", "cohort", "sex ratio", "one sex", "migration ends at 60+"]
CENSUSES = ["census", "census without stayers", "census probabilities", "census, in two regions"]
OF_SCHEDULES = ("mortality", "fertility", "migration")
# For each command: its arguments, the table that it writes, and the kinds and conventions it takes.
LOSSLESS = {
    "schedule_causes": (through_causes, itemgetter("rates"), OF_SCHEDULES, COUNTED),
    "schedule_fit": (through_fit, as_observed, OF_SCHEDULES, ["cohort", "one sex"]),
    "infer_flows": (
        through_margins,
        itemgetter("flows"),
        ["migration"],
        [*COUNTED, "moves within regions"],
    ),
    "reconcile_1y5y": (through_markov, itemgetter("transitions"), ["migration"], CENSUSES),
    "schedule_generate": (
        lambda convention, name: {"level": 1.5},
        "rates",
        [],
        [],
    ),  # It reads no rates.
}
COMMANDS = [command for command in ANALYSES if command not in MODEL_COMMANDS]


def round_trips():
    for command in COMMANDS:
        _, _, names, taken = LOSSLESS[command]
        yield from ((command, name, convention) for name in names for convention in taken)


@pytest.mark.parametrize(("command", "name", "convention"), list(round_trips()))
def test_a_written_table_needs_no_option(command, name, convention):
    arguments, written, *_ = LOSSLESS[command]
    tables = dict(result_of("check", convention))
    tables[name] = written(quietly(command, **arguments(convention, name)))
    found = quietly("project", tables, steps=2)
    assert_same_projection(found, result_of("project", convention), rtol=1e-7)


def plain_arguments(command):
    convention = "census without stayers" if command == "reconcile_1y5y" else "moves"
    arguments = LOSSLESS[command][0](convention, "migration")
    if command == "infer_flows":
        moves = inputs_of(convention).tables["migration"]
        margins = [summed_over(moves, key) for key in ("origin", "destination")]
        return {"margin": margins, "method": "entropy"}
    if command == "schedule_fit":
        one_pair = arguments["file"].query(
            "sex == 'male' and origin == 'North' and destination == 'West'"
        )
        return arguments | {"file": one_pair}
    return arguments


def own_values():
    tables = one_year(CONVENTIONS["moves"]).tables
    moves, by_region = tables["migration"], pd.DataFrame({"region": REGIONS})
    return {name: tables.get(kind.component) for name, kind in KINDS.items()} | {
        "population": tables["population"].assign(count=lambda frame: 2 * frame["count"]),
        "ages": "5:70", "alpha": 0.2, "k": 0.1, "to": 3, "clusters": 1, "level": 2.0,
        "interval": 5, "beta": 1.0, "tolerance": 0.1, "max_iterations": 1,
        "delete_cause": "a", "scale_cause": "a=2", "profiles": moves.assign(cause="c"),
        "prior": moves, "observed": moves, "fixed": moves[:1], "margin": moves,
        "start": tables["population"], "end": tables["population"],
        "net": by_region.assign(count=[1, -1, 0]),
        "attractiveness": by_region.assign(weight=[1, 2, 3]),
        "distance": by_region.assign(x=[0, 1, 5], y=[0, 2, 1]),
        "one_year": CONVENTIONS["census"].tables["migration"].query("year == 2020"),
        "five_year": CONVENTIONS["census"].tables["migration"].query("year == 2019"),
    }  # fmt: skip


@pytest.mark.parametrize("command", COMMANDS)
def test_no_option_is_ignored_in_silence(command):
    arguments = plain_arguments(command)
    options = [
        (name, value)
        for name, value in options_of(command, own_values())
        # The plain run has these values already, and the best model is its own.
        if not isinstance(value, str) or value not in (str(arguments.get(name)), "auto")
    ]
    assert ignored_options(lambda **given: quietly(command, **arguments | given), options) == []
