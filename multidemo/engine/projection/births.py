"""The births to a population, and the transpose of that calculation."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, rows_times_matrices, transposed
from multidemo.engine.core.axis import AGE, CHILD_REGION, SEX


def children(people: FloatArray, fertility: FloatArray) -> FloatArray:
    """The births K(x) F(x) to the women among `people`.

    `fertility` is births per woman, laid out as in `VitalRates`. The result is (..., child's sex,
    mother's birthplace, mother's age, child's region).
    """
    women = people[..., :1, :, :, :]
    if fertility.shape[CHILD_REGION] == 1:
        return women * fertility[..., 0]
    return rows_times_matrices(women, fertility)


def total_births(people: FloatArray, fertility: FloatArray) -> FloatArray:
    """The births Σ K(x) F(x) to women of all ages, with an age axis of length 1."""
    if fertility.shape[CHILD_REGION] == 1:
        births = np.einsum("...ar,...ar->...r", people[..., :1, :, :, :], fertility[..., 0])
        return np.expand_dims(births, AGE)
    return np.asarray(children(people, fertility).sum(AGE, keepdims=True))


def children_value(values: FloatArray, fertility: FloatArray) -> FloatArray:
    """The transpose of `children`: the value of a woman's births, given the value of one birth."""
    if fertility.shape[CHILD_REGION] == 1:
        by_child_sex = values * fertility[..., 0]
    else:
        by_child_sex = rows_times_matrices(values, transposed(fertility))
    return np.asarray(by_child_sex.sum(SEX, keepdims=True))


def of_women(values: FloatArray, like: FloatArray) -> FloatArray:
    """Women's values, with zeros added for men if `like` has both sexes."""
    if like.shape[SEX] == 1:
        return values
    return np.concatenate([values, np.zeros_like(values)], SEX)
