"""Sample paths of a forecast, against its central path alone."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from benchmarks.measure import MULTIDEMO, Row, race_commands
from benchmarks.synthetic import SEXES, System
from multidemo.commands.shared.rate_tables import pair_table
from multidemo.engine.projection.step import Step
from multidemo.model.axes.axes import Axes

REGIONS, AGES, PAST, AHEAD, PATHS = 21, 101, 30, 50, 1000


def save_series(folder: Path, *, with_moves: bool) -> None:
    """Counts of a system whose mortality falls, and whose births and immigration vary by year."""
    system, random = System.make(REGIONS, AGES), np.random.default_rng(1)
    regions, usual = [f"R{number:04}" for number in range(REGIONS)], system.vital_rates()
    tables: dict[str, list[pd.DataFrame]] = {}
    people = system.people
    for at in range(PAST + 1):
        year, bearing = {"year": [1990 + at]}, random.lognormal(0, 0.04)
        cells = Axes(
            {**year, "sex": SEXES, "birthplace": (), "age": range(AGES), "region": regions}
        )
        dying = system.mortality * 0.985**at * random.lognormal(0, 0.02)
        frames = {"population": cells.to_table(count=people.round())}
        if at < PAST:
            births = random.poisson(people[:1] * system.fertility * bearing)
            frames["deaths"] = cells.to_table(count=random.poisson(people * dying))
            frames["births"] = (cells | {"sex": ()}).to_table(count=births).query("15 <= age < 50")
        if with_moves and at < PAST:
            moves = {"count": random.poisson(system.moves.scaled(people).values).astype(float)}
            leading = cells.select("year", "sex", "birthplace", "age")
            frames["migration"] = pair_table(leading, system.moves.pairs, regions, moves)
        for name, frame in frames.items():
            tables.setdefault(name, []).append(frame)
        rates = replace(
            usual,
            rates=replace(usual.rates, mortality=dying),
            fertility=usual.fertility * bearing,
            arrivals=people * system.moves.out * random.uniform(0, 0.1),
        )
        people = Step(rates, iterative=True).advance(people).end
    folder.mkdir()
    for name, parts in tables.items():
        pd.concat(parts).to_csv(folder / f"{name}.csv", index=False)


def paths() -> Iterator[Row]:
    for migration, with_moves in (("net migration", False), ("moves by pair", True)):
        with tempfile.TemporaryDirectory() as scratch:
            data, alone, many = (Path(scratch, name) for name in ("data", "alone", "many"))
            save_series(data, with_moves=with_moves)
            forecast = (*MULTIDEMO, "forecast", data, "--population-at", "start", "--steps", AHEAD)
            timed = race_commands(
                (*forecast, "--paths", PATHS, "--seed", 1, "-o", many), (*forecast, "-o", alone)
            )
            medians = pd.read_csv(many / "total_quantiles.csv").query("quantile == 0.5")
            central = pd.read_csv(alone / "total.csv")
            assert_allclose(medians["population"], central["population"], rtol=0.02)
        job = f"forecast, {PATHS:,} paths of {REGIONS} × {AGES} × 2, {AHEAD} years, {migration}"
        yield Row(job, "the central forecast", most=15, most_bytes=2e9, **timed)
