"""Random systems, and the textbook calculations that the package is checked against.

Nothing here imports the package: matrices are assembled and inverted in the plainest way.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eig, expm

from tests.builders import between, table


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
        """The matrix of rates M."""
        moves = self.migration[age]
        return np.diag(self.mortality[age] + moves.sum(1)) - moves

    def halves(self, age, method="linear"):
        """Survival through the first half of a step and through the second."""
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

    def survivorship(self, age, method="linear"):
        """S(x), with the survivors of the open group carried forward."""
        older = min(age + 1, len(self.people) - 1)
        return self.halves(age, method)[0] @ self.halves(older, method)[1]

    def life_table(self, method="linear"):
        """Survivors l and person-years L, each (age, birthplace, region)."""
        identity = np.eye(len(self.regions))
        survivors, lived = [identity], []
        for age in range(len(self.people) - 1):
            first, second = self.halves(age, method)
            before, after = survivors[-1], survivors[-1] @ first @ second
            survivors.append(after)
            lived.append((before - after) @ np.linalg.inv(self.drain(age)))
        lived.append(survivors[-1] @ np.linalg.inv(self.drain(-1)))
        return np.array(survivors), np.array(lived)

    def net_reproduction(self):
        """R = Σ L(x) F(x), (birthplace, region)."""
        return (self.life_table()[1] * self.fertility[:, None, :]).sum(0)

    def stable(self, **options):
        """λ, and the stable population and reproductive values, each summing to 1."""
        multiplier, people, values = perron(self.growth_matrix(**options))
        return multiplier, people.reshape(self.people.shape), values.reshape(self.people.shape)


def perron(matrix):
    """The dominant eigenvalue, and its row and column vectors, each summing to 1."""
    roots, columns, rows = eig(matrix.T, left=True)
    first = roots.real.argmax()
    row, column = rows[:, first].real, columns[:, first].real
    return roots[first].real, row / row.sum(), column / column.sum()
