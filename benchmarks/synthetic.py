"""Seeded synthetic systems with realistic age profiles and distance decay."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.migration_rates import Moves, Pairs
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates

SEXES = ("female", "male")


@dataclass
class System:
    """Arrays are in the engine's layout; with few destinations each, only their pairs are held."""

    width: int
    people: FloatArray
    mortality: FloatArray
    fertility: FloatArray
    moves: Moves

    @classmethod
    def make(
        cls, regions: int, ages: int, sexes: int = 2, destinations: int | None = None, seed: int = 0
    ) -> "System":
        random, width = np.random.default_rng(seed), 1 if ages > 30 else 5
        age = (width * (np.arange(ages) + 0.5))[:, None]
        male = np.arange(sexes)[:, None, None, None]
        size, place = random.lognormal(0, 0.8, regions), random.random((regions, 2))
        apart = np.hypot(*(place[:, None] - place).transpose(2, 0, 1)) + 0.3 / np.sqrt(regions)
        pull = size / apart**1.6 * (1 - np.eye(regions))
        pairs = Pairs(regions)
        if destinations:
            # The nearest half of the destinations, and a half drawn by their pull.
            keys = np.where(
                np.argsort(np.argsort(apart, 1), 1) <= destinations // 2,
                np.inf,
                pull / random.exponential(size=pull.shape),
            )
            chosen = np.argsort(-np.where(pull > 0, keys, -1), 1)[:, :destinations]
            pairs = Pairs(
                regions, np.sort((np.arange(regions)[:, None] * regions + chosen).ravel())
            )
            pull = pull * np.isin(np.arange(regions**2), pairs.listed).reshape(pull.shape)
        pull *= (random.uniform(0.7, 1.5, regions) / pull.sum(1))[:, None]
        mobility = (
            0.04 * np.exp(-0.1 * age)
            + 0.15 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20)))
            + 0.012
        )
        by_pair = pull if pairs.listed is None else pull.ravel()[None, pairs.listed]
        dying = (
            (2e-4 + 1.2e-5 * np.exp(0.104 * age) + 0.004 * np.exp(-age))
            * (1 + 0.4 * male)
            * random.uniform(0.85, 1.15, regions)
        )
        bearing = (
            np.exp(-(((age - 30) / 5.5) ** 2) / 2)
            / 13.8
            * ((age > 15) & (age < 50))
            * random.uniform(1.5, 2.3, regions)
        )
        people = (
            1500
            * width
            * size
            * np.exp(-(dying * width).cumsum(-2))
            * random.uniform(0.8, 1.2, (ages, regions))
        )
        return cls(
            width,
            people,
            dying,
            bearing,
            Moves((mobility * (1 + 0.05 * male))[..., None] * by_pair, pairs),
        )

    def vital_rates(self) -> VitalRates:
        sexes, _, ages, _ = self.people.shape
        shares = np.array([1, 1.05])[:sexes] / 2.05
        fertility = np.multiply.outer(shares, self.fertility[None, ..., None])
        return VitalRates(
            np.full((ages, 1), float(self.width)), Rates(self.mortality, self.moves), fertility
        )

    def tables(self) -> dict[str, pa.Table]:
        sexes, _, ages, size = self.people.shape
        regions = pa.array([f"R{number:04}" for number in range(size)])
        origins, destinations = self.moves.pairs.ends
        between = np.flatnonzero(origins != destinations)

        def table(value: str, values: FloatArray, **ends: np.ndarray) -> pa.Table:
            count, groups = values.shape[-1], values.size // values.shape[-1]
            columns = {
                name: pa.DictionaryArray.from_arrays(
                    np.tile(codes.astype(np.int16), groups), regions
                )
                for name, codes in ends.items()
            }
            if values.ndim > 2 and sexes > 1:
                columns["sex"] = pa.DictionaryArray.from_arrays(
                    np.arange(sexes, dtype=np.int8).repeat(ages * count), list(SEXES)
                )
            columns["age"] = np.tile((self.width * np.arange(ages)).repeat(count), groups // ages)
            return pa.table({**columns, value: values.ravel()})

        every = np.arange(size)
        moves = self.moves.values.reshape(sexes, ages, -1)[..., between]
        return {
            "population": table("count", self.people, region=every),
            "mortality": table("rate", self.mortality, region=every),
            "fertility": table("rate", self.fertility / (1 if sexes > 1 else 2.05), region=every),
            "migration": table(
                "rate", moves, origin=origins[between], destination=destinations[between]
            ),
        }

    def frames(self) -> dict[str, pd.DataFrame]:
        return {name: table.to_pandas() for name, table in self.tables().items()}

    def save(self, folder: Path, form: str) -> None:
        """As other programs would write it: labels are plain text."""
        folder.mkdir()
        for name, table in self.tables().items():
            if form == "csv":
                pyarrow.csv.write_csv(table, folder / f"{name}.csv")
            else:
                pyarrow.parquet.write_table(table, folder / f"{name}.parquet", store_schema=False)
