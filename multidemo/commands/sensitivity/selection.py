"""The people whom an outcome counts, as `--sex`, `--ages` and `--region` select them."""

from __future__ import annotations

import numpy as np

from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import DataError, UsageError
from multidemo.model.axes.align import find_regions
from multidemo.model.axes.axes import Axes
from multidemo.options.declare import texts
from multidemo.phrases import listing, quote
from multidemo.tables.core.age_labels import parse_age


def chosen_cells(axes: Axes, options: SensitivityOptions) -> FloatArray:
    """1 for the cells that count and 0 for the others, (sex, 1, age, region)."""
    sexes, _, ages, regions = axes.shape
    sex, named = chosen_sex(axes, options), texts(options.region)
    by_sex = np.ones(sexes) if sex is None else np.eye(sexes)[sex]
    by_region = (
        np.isin(np.arange(regions), find_regions(named, axes, "--region"))
        if named
        else np.ones(regions)
    )
    by_age = np.zeros(ages) if options.ages else np.ones(ages)
    for text in str(options.ages).split(",") if options.ages else ():
        by_age[_age_groups(axes, text)] = 1
    return np.asarray(np.einsum("s,a,r->sar", by_sex, by_age, by_region)[:, None])


def chosen_sex(axes: Axes, options: SensitivityOptions) -> int | None:
    """The position of the sex that `--sex` names, if it names one."""
    if options.sex and options.sex not in axes.sexes:
        raise DataError(
            f"--sex {options.sex}: the model has no such people.", "Leave the option out."
        )
    return axes.sexes.index(options.sex) if options.sex else None


def describe_chosen(options: SensitivityOptions) -> str:
    """The selection in words, such as "female aged 65+ in North"."""
    words = [
        options.sex or "",
        f"aged {options.ages}" if options.ages else "",
        f"in {listing(texts(options.region))}" if options.region else "",
    ]
    return " ".join(filter(None, words))


def _age_groups(axes: Axes, text: str) -> slice:
    """The positions of the age groups that one part of `--ages` covers, such as 15-64.

    After a colon, the last group may be named by its first age: 15:60 also covers 15 to 64.
    """
    asked, ages = parse_age(text.replace(":", "-")), axes.ages
    if asked is None:
        raise UsageError(f"--ages has {quote(text)}.", "Write ages as 20, 15-64 or 65+.")
    first, last = (ages.groups[ages.index(age)] for age in (asked.start, asked.least_end - 1))
    ends_with_a_group = asked.end in (None, last.end) or text.partition(":")[2] == str(last.start)
    if not axes.has_ages or first.start != asked.start or not ends_with_a_group:
        raise DataError(
            f"--ages {text} does not match the model's groups, {ages}.", "Give whole groups."
        )
    return slice(ages.index(first.start), ages.index(last.start) + 1)
