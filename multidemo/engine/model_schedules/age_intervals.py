"""Age groups, and the mean of a curve over each of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray


@dataclass(frozen=True)
class AgeIntervals:
    """Age groups by their `starts` and `widths`, in years.

    A curve's mean over a group is found by Gauss–Legendre quadrature, with `nodes_per_year` points
    in each year of age. With one point, it is the mean of the curve at the middles of those years.
    """

    starts: FloatArray
    widths: FloatArray
    nodes_per_year: int = 3

    @property
    def middles(self) -> FloatArray:
        return self.starts + self.widths / 2

    @cached_property
    def quadrature(self) -> tuple[FloatArray, FloatArray | None]:
        """The exact ages at which to evaluate a curve, and the weights that give its means.

        The weights are (exact age, group). They are None if each group has just one exact age.
        """
        years = np.maximum(self.widths.round(), 1).astype(np.int64)
        group = np.arange(len(years)).repeat(years)
        year = self.starts[group] + np.arange(len(group)) - (years.cumsum() - years)[group]
        nodes, within_year = np.polynomial.legendre.leggauss(self.nodes_per_year)
        ages = np.add.outer(year, (nodes + 1) / 2).ravel()
        if len(ages) == len(years):
            return ages, None
        weights = np.kron(np.eye(len(years))[group] / years, within_year[:, None] / 2)
        return ages, weights.astype(np.float64)
