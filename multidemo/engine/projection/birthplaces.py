"""Populations by place of birth (Philipov and Rogers 1981).

The birthplaces are the regions, in the same order. If there are people born abroad, they have one
more birthplace, which comes last.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, diagonal
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION


def native_cells(birthplaces: int, regions: int) -> FloatArray:
    """1 where the birthplace is the region and 0 elsewhere, (birthplace, 1, region)."""
    return np.eye(birthplaces, regions)[:, None, :]


def natives_of(people: FloatArray) -> FloatArray:
    """A writable view of those who live where they were born, (..., age, region)."""
    born_in_a_region = people[..., : people.shape[REGION], :, :]
    return diagonal(born_in_a_region.swapaxes(BIRTHPLACE, AGE))


def as_foreign_born(arrivals: FloatArray, birthplaces: int) -> FloatArray:
    """Count immigrants as born abroad, unless they are already given by birthplace."""
    if arrivals.shape[BIRTHPLACE] == birthplaces:
        return arrivals
    return np.asarray(arrivals * np.eye(birthplaces)[-1][:, None, None])


def with_no_foreign_born(people: FloatArray, birthplaces: int) -> FloatArray:
    """Add zeros for any birthplace that is not a region."""
    padding = [(0, 0)] * people.ndim
    padding[BIRTHPLACE] = (0, birthplaces - people.shape[BIRTHPLACE])
    return np.pad(people, padding)
