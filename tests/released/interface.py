"""What users' programs can depend on: commands, flags, functions, tables and columns.

`interface.json` holds this for the last release. At a release, and only then, write it again with
`python -m tests.released.interface`. Before that, add a run here for each new table or column.
"""

import inspect
import json
import warnings
from pathlib import Path

import click
import pandas as pd

import multidemo
from multidemo.cli import main
from tests.builders import COUNTRY, SAMPLES, US, read, scenarios

STORED = Path(__file__).with_suffix(".json")


def commands(group=main, prefix=""):
    """Each command's arguments in order, and its flags with the choices that each accepts."""
    found = {}
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            found |= commands(command, f"{name} ")
            continue
        options = [each for each in command.params if isinstance(each, click.Option)]
        found[prefix + name] = {
            "arguments": [each.name for each in command.params if each not in options],
            "flags": [flag for each in options for flag in each.opts],
            "choices": [
                f"{each.opts[-1]} {choice}"
                for each in options
                for choice in getattr(each.type, "choices", ())
            ],
        }
    return found


def functions():
    """Each function's positional parameters in order, and all its keywords with their defaults."""
    found = {}
    for name in multidemo.__all__:
        if inspect.isfunction(function := getattr(multidemo, name)):
            parameters = inspect.signature(function).parameters.values()
            found[name] = {
                "positional": [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD],
                "keywords": [f"{p.name}={p.default!r}" for p in parameters if p.default != p.empty],
            }
    return found


def names():
    """The package's public names, and the attributes of a result."""
    result = multidemo.check(US)
    return [*multidemo.__all__, *(f"Result.{name}" for name in dir(result) if name[0] != "_")]


def _over_years():
    return {
        name: pd.concat(
            frame.assign(year=year, count=frame["count"] * (1 + at * len(name) / 100))
            for at, year in enumerate((1968, 1973))
        )
        for name, frame in read(US).items()
    }


def _from_stocks():
    rates, later = multidemo.check(US, as_rates=True), multidemo.project(US, steps=1)["population"]
    return multidemo.infer_flows(
        start=US / "population.csv",
        end=later[later["year"] == 1973],
        interval=5,
        prior=rates["migration"],
        mortality=rates["mortality"],
        fertility=rates["fertility"],
    )


def _with_profiles():
    deaths = pd.read_csv(MARITAL / "mortality.csv").query("state == 'married'")
    total = deaths.groupby("age", as_index=False, sort=False)["rate"].sum()
    return multidemo.schedule_causes(total, kind="mortality", profiles=deaths.drop(columns="state"))


BIRTHPLACES = SAMPLES / "us_1968_by_birthplace"
MARITAL = SAMPLES / "synthetic_marital"
AUSTRALIA = SAMPLES / "australia_1966"
BRITAIN = SAMPLES / "britain_1971"
DRAWS = {"draws": 2, "seed": 1}
RUNS = {
    "lifetable": lambda: multidemo.lifetable(US),
    "lifetable by sex": lambda: multidemo.lifetable(COUNTRY, ages=[0]),
    "lifetable by birthplace": lambda: multidemo.lifetable(BIRTHPLACES),
    "lifetable draws": lambda: multidemo.lifetable(US, **DRAWS),
    "project": lambda: multidemo.project(COUNTRY, steps=1),
    "project history": lambda: multidemo.project(US, steps=1, history=True),
    "project control": lambda: multidemo.project(
        US, steps=1, control=pd.DataFrame({"year": [1973], "count": [1.1e8]})
    ),
    "project growth": lambda: multidemo.project(AUSTRALIA, steps=1),
    "project draws": lambda: multidemo.project(US, steps=1, **DRAWS),
    "project across": lambda: multidemo.project(scenarios("ab"), steps=1, across="scenario"),
    "project by year": lambda: multidemo.project(_over_years(), steps=1, by="year", jobs=1),
    "project failures": lambda: multidemo.project(COUNTRY, steps=1, by="sex", jobs=1),
    "stable": lambda: multidemo.stable(US, replacement="uniform"),
    "stable external": lambda: multidemo.stable(COUNTRY, external=True),
    "stable history": lambda: multidemo.stable(BIRTHPLACES, history=True),
    "stable growth": lambda: multidemo.stable(AUSTRALIA),
    "stable changing": lambda: multidemo.stable(_over_years(), changing=True),
    "stable draws": lambda: multidemo.stable(US, **DRAWS),
    "sensitivity": lambda: multidemo.sensitivity(US, versus=US, target=0, adjust="fertility"),
    "sensitivity population": lambda: multidemo.sensitivity(
        US, of="population", steps=1, change="mortality,North,65"
    ),
    "simulate": lambda: multidemo.simulate(COUNTRY, people=50, seed=1),
    "infer-flows margins": lambda: multidemo.infer_flows(
        margin=[COUNTRY / "leavers.csv", COUNTRY / "pair_totals.csv"],
        observed=COUNTRY / "migration.csv",
    ),
    "infer-flows stocks": _from_stocks,
    "infer-flows net": lambda: multidemo.infer_flows(
        net=pd.DataFrame({"region": ["Capital", "Coast", "Uplands"], "count": [30, -10, -20]}),
        prior=COUNTRY / "pair_totals.csv",
    ),
    "reconcile-1y5y": lambda: multidemo.reconcile_1y5y(
        one_year=BRITAIN / "one_year.csv", five_year=BRITAIN / "five_year.csv"
    ),
    "aggregate growth": lambda: multidemo.aggregate(
        AUSTRALIA, regions=AUSTRALIA / "groups.csv", compare=True, steps=1
    ),
    "aggregate counts": lambda: multidemo.aggregate(COUNTRY, into=2, age_width=5),
    "aggregate shrink": lambda: multidemo.aggregate(US, shrink="biregional", steps=1),
    "schedule fit": lambda: multidemo.schedule_fit(
        COUNTRY / "leavers.csv", population=COUNTRY / "population.csv", model=13, student_peak=True
    ),
    "schedule fit clusters": lambda: multidemo.schedule_fit(
        US / "migration.csv", population=US / "population.csv", model=7, clusters=1
    ),
    "schedule fit mortality": lambda: multidemo.schedule_fit(
        US / "deaths.csv", population=US / "population.csv", kind="mortality"
    ),
    "schedule generate": lambda: multidemo.schedule_generate(level=1.5),
    "schedule causes": lambda: multidemo.schedule_causes(
        MARITAL / "mortality.csv", kind="mortality", delete_cause="cancer"
    ),
    "schedule causes profiles": _with_profiles,
    "check": lambda: multidemo.check(COUNTRY),
    "check as rates": lambda: multidemo.check(COUNTRY, as_rates=True),
}


def tables(run):
    """The header of each table of a run, with the main table first, and those that -o writes."""
    with warnings.catch_warnings(action="ignore", category=multidemo.MultidemoWarning):
        result = RUNS[run]()
    headers = {name: ",".join(result[name].columns) for name in result.outputs}
    return {"written": list(result), "headers": headers}


if __name__ == "__main__":
    interface = {
        "names": names(),
        "commands": commands(),
        "functions": functions(),
        "runs": {run: tables(run) for run in RUNS},
    }
    STORED.write_text(json.dumps(interface, indent=1) + "\n", encoding="utf-8")
