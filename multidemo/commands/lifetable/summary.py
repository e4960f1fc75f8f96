"""What `lifetable` shows on the terminal."""

from multidemo.commands.lifetable.tables import population_based_table, summary_table
from multidemo.commands.shared.life_table_cohorts import LifeTableCohorts
from multidemo.commands.shared.life_table_model import birthplace_heading
from multidemo.engine.core.arrays import FloatArray
from multidemo.model.model import Model
from multidemo.results.draw_plan import QuantileColumn
from multidemo.results.summary_view import Block, SummaryTable

QUANTILE_COLUMNS = (
    QuantileColumn("Life expectancy, in years", "summary", "life_expectancy", "{:.2f}"),
    QuantileColumn("Share of life spent at home", "summary", "share_at_home", "{:.1%}"),
)
_MOST_REGIONS_AS_COLUMNS = 5


def title(model: Model) -> str:
    is_of_one_year = model.year is not None and not any(
        each.listed_years.pooled for each in model.components.values()
    )
    return f"Life table, {model.year}" if is_of_one_year else "Life table"


def headline(
    cohorts: LifeTableCohorts, pooled: LifeTableCohorts | None, radix: FloatArray | None
) -> list[Block]:
    """Each cohort's life expectancy, and if the user gave a `radix`, where its years are lived."""
    has_few_regions = 1 < len(cohorts.axes.regions) <= _MOST_REGIONS_AS_COLUMNS
    blocks: list[Block] = [_expectancies(cohorts, pooled, with_years_by_region=has_few_regions)]
    if radix is not None:
        blocks.append(_years_of_radix(cohorts, radix))
    return blocks


def group_summary(cohorts: LifeTableCohorts, pooled: LifeTableCohorts | None) -> SummaryTable:
    """The rows that stand for this life table among the groups of `--by`.

    No column is named after a region, because the groups may have different regions.
    """
    return _expectancies(cohorts, pooled, with_years_by_region=False)


def _expectancies(
    cohorts: LifeTableCohorts, pooled: LifeTableCohorts | None, *, with_years_by_region: bool
) -> SummaryTable:
    axes, frame = cohorts.axes, summary_table(cohorts, pooled)
    columns = {
        "region": (birthplace_heading(axes), "{}"),
        "sex": ("Sex", "{}"),
        "life_expectancy": ("Life\nexpectancy", "{:.2f}"),
    }
    if with_years_by_region:
        for position, region in enumerate(axes.regions):
            frame[f"in {position}"] = cohorts.lifetime.years[..., position].ravel()
            columns[f"in {position}"] = (f"Years in\n{region}", "{:.2f}")
    if len(axes.regions) > 1:
        columns["share_at_home"] = ("Share\nat home", "{:.1%}")
        columns["pooled_share_at_home"] = ("With pooled\nrates", "{:.1%}")
        columns["moves"] = ("Moves\nper life", "{:.2f}")
        columns["ordinary_life_expectancy"] = ("If none\nmoved", "{:.2f}")
    first_age = axes.ages.starts[0]
    at = "birth" if first_age == 0 else f"age {first_age}"
    return SummaryTable(f"Expectation of life at {at}, in years", frame, columns)


def _years_of_radix(cohorts: LifeTableCohorts, radix: FloatArray) -> SummaryTable:
    frame, age = population_based_table(cohorts, radix), cohorts.exact_ages[0]
    columns = {"region": ("Region", "{}"), "sex": ("Sex", "{}"), "expectancy": ("Years", "{:.2f}")}
    caption = f"Years to come for the whole cohort, at age {age}"
    return SummaryTable(caption, frame[frame["age"] == age], columns, rank="expectancy")
