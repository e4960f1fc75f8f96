"""Random systems, and the textbook calculations that the package is checked against.

Nothing here imports the package: matrices are assembled and inverted in the plainest way.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import expm

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
EXPECTED = ROOT / "tests" / "expected"
US = SAMPLES / "us_1968"
COUNTRY = SAMPLES / "synthetic_country"


def table(value, values, **keys):
    """A tidy table of an array whose axes are `keys`."""
    frame = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    shape = [len(labels) for labels in keys.values()]
    return frame.assign(**{value: np.broadcast_to(values, shape).ravel()})


def array(frame, value, **keys):
    """The inverse of `table`. Other keys are summed over, and absent rows are zero."""
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    totals = frame.groupby(list(keys))[value].sum()
    totals = totals.reindex(index if len(keys) > 1 else index.get_level_values(0), fill_value=0)
    return totals.to_numpy().reshape([len(labels) for labels in keys.values()])


def read(folder):
    return {path.stem: pd.read_csv(path) for path in Path(folder).glob("*.csv")}


def save(tables, folder, form):
    folder.mkdir(exist_ok=True)
    for name, frame in tables.items():
        write = frame.to_csv if form == "csv" else frame.to_parquet
        write(folder / f"{name}.{form}", index=False)
    return folder


def scenarios(labels):
    """The US tables, with more deaths and births in each scenario than in the one before."""
    tables = read(US)
    for name in ("deaths", "births"):
        frame = tables[name]
        each = (
            frame.assign(scenario=label, count=frame["count"] * (1 + at / 64))
            for at, label in enumerate(labels)
        )
        tables[name] = pd.concat(each, ignore_index=True)
    return tables


def between(frame):
    return frame[frame["origin"] != frame["destination"]]


@dataclass
class System:
    """Arrays of (age, region) and (age, origin, destination)."""

    width: int
    people: np.ndarray
    mortality: np.ndarray
    fertility: np.ndarray
    migration: np.ndarray

    @classmethod
    def random(cls, seed, regions=None, ages=None, width=None):
        random = np.random.default_rng(seed)
        size = regions or int(random.integers(1, 6))
        count = ages or int(random.integers(5, 11))
        width = width or int(random.choice([1, 5]))
        mortality = random.uniform(0.01, 0.15, (count, size)) / width
        mortality[-1] = random.uniform(0.7, 1.4, size) / width
        fertility = random.uniform(0.2, 0.9, (count, size)) / width
        fertility[[0, -1, -2]] = 0
        migration = random.uniform(0, 0.4 / size, (count, size, size)) / width * (1 - np.eye(size))
        return cls(width, random.uniform(100, 1000, (count, size)), mortality, fertility, migration)

    @property
    def regions(self):
        return [f"R{number}" for number in range(self.people.shape[1])]

    @property
    def ages(self):
        return [self.width * age for age in range(len(self.people))]

    @property
    def cells(self):
        return {"age": self.ages, "region": self.regions}

    @property
    def pairs(self):
        return {"age": self.ages, "origin": self.regions, "destination": self.regions}

    def tables(self):
        tables = {
            "population": table("count", self.people, year=[2000], **self.cells),
            "mortality": table("rate", self.mortality, **self.cells),
            "fertility": table("rate", self.fertility, **self.cells),
        }
        if len(self.regions) > 1:
            tables["migration"] = between(table("rate", self.migration, **self.pairs))
        return tables

    def drain(self, age):
        moves = self.migration[age]
        return np.diag(self.mortality[age] + moves.sum(1)) - moves

    def halves(self, age, method="linear"):
        drain, identity = self.drain(age) * self.width / 2, np.eye(len(self.regions))
        if method == "exponential" or drain.diagonal().max() > 1:
            return expm(-drain), expm(-drain)
        return identity - drain, np.linalg.inv(identity + drain)

    def growth_matrix(self, method="linear", open_age="carry"):
        """The generalised Leslie matrix, for row vectors."""
        count, size = self.people.shape
        growth = np.zeros((count, size, count, size))
        infants = self.halves(0, method)[1]
        for age in range(count):
            older = min(age + 1, count - 1)
            survivorship = self.halves(age, method)[0] @ self.halves(older, method)[1]
            if open_age == "stationary" and older == count - 1:
                refill = np.linalg.inv(self.drain(older)) / self.width
                survivorship = self.halves(age, method)[0] @ refill * (age < older)
            growth[age, :, older] += survivorship
            births = np.diag(self.fertility[age]) + survivorship @ np.diag(self.fertility[older])
            growth[age, :, 0] += self.width / 2 * births @ infants
        return growth.reshape(count * size, -1)


def people_in(result, year, **cells):
    population = result["population"]
    return array(population[population["year"] == year], "count", **cells)


def imbalance(accounts):
    """The largest gap in the accounts, relative to the population."""
    gains = accounts[["start", "births", "in_migrants", "immigrants"]].sum(axis=1)
    losses = accounts[["deaths", "out_migrants", "emigrants", "end"]].sum(axis=1)
    return (gains + accounts.get("adjustment", 0) - losses).abs().max() / accounts["end"].max()
