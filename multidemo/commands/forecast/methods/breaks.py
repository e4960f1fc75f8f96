"""Breaks in a region's series, such as a change of its border, which would read as migration."""

from collections.abc import Mapping, Sequence

import numpy as np

from multidemo.engine.core.arrays import FloatArray, by_region, ratio
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing, quote, shell_word
from multidemo.tables.core.table import Table

_LEAST_INTERVALS = 4
_LEAST_SHARE = 0.025  # of the region's people, in one year
_DEVIATIONS = 6
_NORMAL_PER_MEDIAN_DEVIATION = 1.4826


def breaks_in(
    totals: Mapping[int, FloatArray], people: Mapping[int, FloatArray] | None = None
) -> FloatArray:
    """The unusual part of each region's change between two dates, as (interval, region).

    It is a share of the region's people, and is 0 unless the change stands far out from the
    region's other changes, from those of the other regions, and from the two beside it. If the
    `totals` leave out some known changes, `people` are the real ones.
    """
    years, sizes = np.array(list(totals)), np.array(list((people or totals).values()))
    spans = np.diff(years)[:, None]
    growth = ratio(np.diff(list(totals.values()), axis=0), sizes[:-1]) / spans
    if len(growth) < _LEAST_INTERVALS:
        return np.zeros(growth.shape)
    if growth.shape[1] > 2:
        growth = growth - np.median(growth, axis=1, keepdims=True)
    excess = growth - np.median(growth, axis=0)
    usual = _NORMAL_PER_MEDIAN_DEVIATION * np.median(np.abs(excess), axis=0)
    by_chance = 0.4 / np.sqrt(sizes[:-1].clip(1) * spans)
    padded = np.pad(excess, ((1, 1), (0, 0)))
    beside = np.maximum(padded[:-2] * np.sign(excess), padded[2:] * np.sign(excess))
    is_break = np.abs(excess) > np.maximum(_DEVIATIONS * np.maximum(usual, by_chance), 3 * beside)
    is_break &= (np.abs(excess) * spans > _LEAST_SHARE * spans**0.75) & (sizes[1:] > 0)
    return np.where(is_break, (excess * spans).clip(-1), 0)


def warn_of_breaks(
    breaks: FloatArray,
    years: Sequence[int],
    regions: Sequence[str],
    source: str,
    log: Log,
    remedy: str,
) -> None:
    """Name the largest of the `breaks_in` the stocks of these years, and say what is done."""
    found = sorted(zip(*np.nonzero(breaks), strict=True), key=lambda at: -abs(breaks[at]))
    named = [
        f"{quote(regions[region])} by {breaks[at, region]:+.1%} from {years[at]} to {years[at + 1]}"
        for at, region in found
    ]
    if named:
        log.warn(
            f"{source} has a break in its series, such as a change of border",
            f": {listing(named)}. {remedy}",
        )


def warn_of_new_regions(
    past: Mapping[int, FloatArray], regions: Sequence[str], source: str, log: Log
) -> None:
    """Name the regions that have people in some years, and none in others."""
    years, exists = list(past), np.array([by_region(each) > 0 for each in past.values()])
    if changed := [
        f"{quote(regions[region])} from {years[at]} to {years[at + 1]}"
        for at, region in zip(*np.nonzero(exists[1:] != exists[:-1]), strict=True)
    ]:
        log.warn(
            f"{source} has a region that appears or disappears",
            f": {listing(changed)}. If it was split off or merged, give it one name throughout "
            "with --relabel, or keep the later years with --where.",
        )


def require_same_regions(population: Table) -> None:
    """Refuse a population in which a region has no rows in some year, as after a merger."""
    if "region" not in population:
        return
    listed = np.zeros([len(population.labels(key)) for key in ("year", "region")], bool)
    listed[population.codes("year"), population.codes("region")] = True
    if not listed.all():
        year, region = (int(each[0]) for each in np.nonzero(~listed))
        name = population.labels("region")[region]
        raise DataError(
            f"{population.source} has no rows for {quote(name)} in "
            f"{population.labels('year')[year]}, and a forecast needs the same regions in every "
            "year.",
            "If it was split off or merged, give both parts one name, as in --relabel "
            f"{shell_word(f'region:{name}=OTHER')}. Or keep only the years that have the same "
            "regions, with --where year=FROM:TO.",
        )
