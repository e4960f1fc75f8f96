"""Populations by place of birth (Philipov and Rogers 1981).

The birthplaces are the regions, in the same order. If there are people born abroad, they have one
more birthplace, which comes last.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, diagonal, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION


def native_cells(birthplaces: int, regions: int) -> FloatArray:
    """1 where the birthplace is the region and 0 elsewhere, (birthplace, 1, region)."""
    return np.eye(birthplaces, regions)[:, None, :]


def has_foreign_born(people: FloatArray) -> bool:
    """Whether an array of (..., birthplace, age, region) has a birthplace that is not a region."""
    return people.ndim >= -BIRTHPLACE and people.shape[BIRTHPLACE] > people.shape[REGION]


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


def share_kept(departures: FloatArray, present: FloatArray) -> FloatArray:
    """The share of those `present` who remain after `departures`, which is never below zero.

    Departures that are not given by birthplace take the same share of every birthplace.
    """
    if not departures.any():
        return np.ones(present.shape)
    by_birthplace = departures.shape[BIRTHPLACE] > 1
    if by_birthplace or present.shape[BIRTHPLACE] == 1:
        return 1 - np.clip(ratio(departures, present), 0, 1)
    at_risk = present.sum(BIRTHPLACE, keepdims=True)
    return np.ones(present.shape) - np.clip(ratio(departures, at_risk), 0, 1)


def infants_by_birthplace(births: FloatArray, survivorship: FloatArray) -> FloatArray:
    """The survivors of `births` by the mother's birthplace, regrouped by the child's own.

    Both are (..., birthplace, 1, region). `survivorship` is (..., mother's birthplace, region of
    birth, region at the end).
    """
    same_for_all = survivorship.shape[BIRTHPLACE] == 1
    born = births.sum(BIRTHPLACE, keepdims=True) if same_for_all else births
    # b is the mother's birthplace, j the region of the birth and k the region at the end.
    by_birthplace = np.einsum("...brj,...bjk->...jrk", born, survivorship)
    return with_no_foreign_born(by_birthplace, births.shape[BIRTHPLACE])


def birth_values_by_birthplace(values: FloatArray, survivorship: FloatArray) -> FloatArray:
    """The transpose of `infants_by_birthplace`: the value of a birth, given that of an infant."""
    natives = values[..., : values.shape[REGION], :, :]
    birth: FloatArray = np.einsum("...jrk,...bjk->...brj", natives, survivorship)
    return np.broadcast_to(birth, (*birth.shape[:BIRTHPLACE], *values.shape[BIRTHPLACE:]))
