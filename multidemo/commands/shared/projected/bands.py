"""`--bands`: the people in any bands of age, as a table and in the summary."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from multidemo.commands.shared.age_structure import format_for_counts
from multidemo.commands.shared.leading_axes import draw_axis
from multidemo.commands.shared.projected.annual import PopulationSeries
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import BIRTHPLACE, SEX
from multidemo.engine.structure.age_bands import Band, band_counts, cuts_a_group
from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.phrases import listing
from multidemo.results.summary_view import SummaryTable

Bands = Mapping[str, Band]
_REGION_OF_BANDS = -2


def check_bands(bands: Bands, model: Model) -> None:
    """Refuse bands that the model's ages cannot give, and note those that are graduated."""
    if not bands:
        return
    if not model.axes.has_ages:
        raise DataError("--bands needs ages, and the model has none.", "Leave it out.")
    ages = model.axes.ages
    youngest, top = ages.starts[0], ages.starts[-1]
    for label, (first, end) in bands.items():
        if first < youngest:
            raise DataError(
                f"--bands {label} starts below the model's ages, which are {ages}.",
                f"Start every band at {youngest} or above.",
            )
        if max(first, end or 0) > top:
            instead = f"{first}-{top - 1} or {first}+" if first < top - 1 else f"{min(first, top)}+"
            raise DataError(
                f"--bands {label} cuts the open group, {top}+, whose single ages are not known.",
                f"Use {instead}, or give tables whose open group starts at a higher age.",
            )
    if cutting := [label for label, band in bands.items() if cuts_a_group(band, ages.starts)]:
        model.context.log.note(
            f"For --bands {listing(cutting)}, each region's age groups are graduated to single "
            "ages, so the counts are estimates."
        )


def bands_table(series: PopulationSeries, bands: Bands) -> pd.DataFrame:
    """The people in each band, by year and region."""
    projection = series.projection
    rows = Axes({"year": series.years}) | draw_axis(projection.model)
    rows |= {"region": projection.axes.regions, "band": list(bands)}
    return series.marked(
        rows.to_table(count=people_in_bands(series.people, projection.axes, bands))
    )


def bands_summary(series: PopulationSeries, bands: Bands) -> SummaryTable:
    """Each band at the start and the end, in all regions together."""
    first, last, people = series.years[0], series.years[-1], series.people[[0, -1]]
    start, end = people_in_bands(people, series.projection.axes, bands).sum(_REGION_OF_BANDS)
    frame = pd.DataFrame(
        {
            "band": list(bands),
            "start": start,
            "end": end,
            "change": np.where(start > 0, ratio(end - start, start), np.nan),
            "first_share": ratio(start, people[0].sum()),
            "share": ratio(end, people[-1].sum()),
        }
    )
    count_format = format_for_counts(max(people[0].sum(), people[-1].sum()))
    columns = {
        "band": ("Ages", "{}"),
        "start": (str(first), count_format),
        "end": (str(last), count_format),
        "change": ("Change", "{:+.1%}"),
        "first_share": (f"Share\n{first}", "{:.1%}"),
        "share": (f"Share\n{last}", "{:.1%}"),
    }
    return SummaryTable("Age bands, in persons", frame, columns)


def people_in_bands(
    people: FloatArray, axes: Axes, bands: Bands, like: FloatArray | None = None
) -> FloatArray:
    """The people of both sexes in each band, as (..., region, band).

    A group that a band cuts is divided as in the population `like` these, if that is given.
    """
    like = None if like is None else like.sum((SEX, BIRTHPLACE))
    return band_counts(people.sum((SEX, BIRTHPLACE)), axes.ages.starts, list(bands.values()), like)
