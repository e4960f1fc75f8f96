"""`lifetable`: the multistate life table and the measures that follow from it."""

from multidemo.commands.lifetable.options import LifetableOptions
from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.life_table_model import (
    cohort_model,
    read_cohort,
    shares,
    starting_cohort,
)
from multidemo.commands.shared.life_table_tables import LifeTableTables
from multidemo.commands.shared.model_notes import describe
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.lifetable.table import LifeTable
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.model.axes.align import find_regions
from multidemo.model.axes.axes import Axes
from multidemo.model.components.resampling import Draws
from multidemo.model.pool_birthplaces import pooled_over_birthplaces
from multidemo.options.declare import texts
from multidemo.phrases import listing, quote
from multidemo.results.draw_plan import QuantileColumn
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.tables.core.table import Tables

read = read_cohort
_MATRIX_SHOWN = 5
_SHOWN = (
    QuantileColumn("Life expectancy, in years", "summary", "life_expectancy", "{:.2f}"),
    QuantileColumn("Share of life spent at home", "summary", "share_at_home", "{:.1%}"),
)


def run(options: LifetableOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    model = cohort_model(tables, options, log, draws)
    axes = model.axes
    origins = find_regions(texts(options.origin) or axes.regions, axes, "--origin")
    lives = LifeTableTables(
        model, LifeTable(model.vital_rates()), origins, _chosen_ages(options, axes)
    )
    counts, how = starting_cohort(model, tables)
    radix = shares(counts)
    if len(axes.regions) > 1:
        log.note(f"In the tables moves and population_based, people start in the regions {how}.")
    outputs = {
        "by_residence": Output(lives.by_residence),
        "by_birth": Output(lives.by_birth),
        "summary": Output(lives.summary),
        "by_age": Output(lives.by_age),
        "lifetime": Output(lives.lifetime_table),
        "stays": Output(lives.stays),
        "moves": Output(lambda: lives.moves(radix)),
        "population_based": Output(lambda: lives.population_based(radix)),
        "moves_by_birth": Output(lives.moves_by_birth, on_request=True),
    }
    if lives.own_rates:
        if model.population is None:
            log.note("With no population to weight the birthplaces, there is no pooled table.")
        else:
            lives.pooled = LifeTableTables(
                model, LifeTable(pooled_over_birthplaces(model)), origins, lives.ages
            )
            outputs["pooled"] = Output(lives.pooled.by_birth)
    title = "Life table" + (
        f", {model.year}" if model.year is not None and not options.pool else ""
    )
    return Result(
        title,
        outputs,
        lambda: headline(lives, radix if "radix" in tables else None),
        describe(model),
        draw_plan=draw_plan_of(
            model, ("by_residence", "summary"), _SHOWN, takes_batches=not lives.own_rates
        ),
        group_summary=lambda: expectancy_view(lives, brief=True),
    )


def _chosen_ages(options: LifetableOptions, axes: Axes) -> list[int]:
    starts = axes.ages.starts
    if options.ages is None:
        return list(range(len(starts)))
    try:
        ages = sorted({int(age) for age in str(options.ages).split(",")})
    except ValueError:
        raise UsageError(
            f"--ages is {quote(options.ages)}.", "Give whole ages, as in 0,20,65."
        ) from None
    if odd := [age for age in ages if age not in starts]:
        raise DataError(
            f"--ages: no age group starts at {listing(odd, 'or')}.",
            f"The groups are {axes.ages}.",
        )
    return [starts.index(age) for age in ages]


def expectancy_view(lives: LifeTableTables, *, brief: bool = False) -> SummaryTable:
    """A `brief` one has the same columns whatever the regions."""
    axes, frame = lives.axes, lives.summary()
    first = axes.ages.starts[0]
    columns = {
        "region": ("Born in" if first == 0 else f"At {first} in", "{}"),
        "sex": ("Sex", "{}"),
        "life_expectancy": ("Life\nexpectancy", "{:.2f}"),
    }
    if 1 < len(axes.regions) <= _MATRIX_SHOWN and not brief:
        for position, region in enumerate(axes.regions):
            frame[f"in {position}"] = lives.lifetime.years[..., position].ravel()
            columns[f"in {position}"] = (f"Years in\n{region}", "{:.2f}")
    if len(axes.regions) > 1:
        columns["share_at_home"] = ("Share\nat home", "{:.1%}")
        columns["pooled_share_at_home"] = ("With pooled\nrates", "{:.1%}")
        columns["moves"] = ("Moves\nper life", "{:.2f}")
        columns["ordinary_life_expectancy"] = ("If none\nmoved", "{:.2f}")
    at = "birth" if first == 0 else f"age {first}"
    return SummaryTable(f"Expectation of life at {at}, in years", frame, columns)


def headline(lives: LifeTableTables, radix: FloatArray | None) -> list[Block]:
    if radix is None:
        return [expectancy_view(lives)]
    whole, age = lives.population_based(radix), lives.starts[0]
    columns = {"region": ("Region", "{}"), "sex": ("Sex", "{}"), "expectancy": ("Years", "{:.2f}")}
    title = f"Years to come for the whole cohort, at age {age}"
    return [
        expectancy_view(lives),
        SummaryTable(title, whole[whole["age"] == age], columns, "expectancy"),
    ]
