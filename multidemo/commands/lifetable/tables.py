"""The result tables of `lifetable`.

`by_residence` and `by_birth` are in `shared/life_table_tables.py`, as `sensitivity` uses them too.
"""

import numpy as np
import pandas as pd

from multidemo.commands.shared.life_table_cohorts import LifeTableCohorts
from multidemo.commands.shared.life_table_model import regional_shares
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, DESTINATION, REGION
from multidemo.engine.lifetable import measures
from multidemo.engine.lifetable.table import remaining_years
from multidemo.model.limits import require_memory
from multidemo.results.result import Output

# In (sex, birthplace, row, age, region), and in (sex, birthplace, row, origin, destination).
_BIRTHPLACE_AND_ROW = (-4, -3)


def outputs_of(
    cohorts: LifeTableCohorts, pooled: LifeTableCohorts | None, radix: FloatArray
) -> dict[str, Output]:
    """Every table by its name. Each is made only when it is asked for.

    `pooled` has the same cohorts at rates that are pooled over birthplaces. `radix` is the share of
    each sex that starts in each region, (sex, region).
    """
    outputs = {
        "by_residence": Output(cohorts.by_residence),
        "by_birth": Output(cohorts.by_birth),
        "summary": Output(lambda: summary_table(cohorts, pooled)),
        "by_age": Output(lambda: _by_age_table(cohorts)),
        "lifetime": Output(lambda: _lifetime_table(cohorts)),
        "stays": Output(lambda: _stays_table(cohorts)),
        "moves": Output(lambda: _moves_table(cohorts, radix)),
        "population_based": Output(lambda: population_based_table(cohorts, radix)),
        "moves_by_birth": Output(lambda: _moves_by_birth_table(cohorts), on_request=True),
    }
    if pooled:
        outputs["pooled"] = Output(pooled.by_birth)
    return outputs


def summary_table(cohorts: LifeTableCohorts, pooled: LifeTableCohorts | None) -> pd.DataFrame:
    """A row for each cohort: its life expectancy, its moves, and its life in its home region."""
    lifetime = cohorts.lifetime
    at_home = (..., np.arange(len(cohorts.origins)), cohorts.origins)
    expectancy = lifetime.years.sum(REGION)
    columns = {
        "life_expectancy": expectancy,
        "share_at_home": lifetime.years[at_home] / expectancy,
        "moves": lifetime.exits.sum(REGION),
        "years_at_home": lifetime.years[at_home],
        "died_at_home": lifetime.deaths[at_home],
        "gross_migraproduction": cohorts.of_natives(measures.gross_out_migration(cohorts.table)),
        "net_migraproduction": lifetime.exits[at_home],
    }
    if (ordinary := cohorts.expectancies_without_moves) is not None:
        columns["ordinary_life_expectancy"] = cohorts.of_natives(ordinary[..., 0, :])
    frame = (cohorts.leading | {"region": cohorts.origin_labels}).to_table(**columns)
    if pooled:
        at_pooled_rates = summary_table(pooled, None)
        for name in ("life_expectancy", "share_at_home", "moves"):
            frame[f"pooled_{name}"] = at_pooled_rates[name]
    return frame


def _by_age_table(cohorts: LifeTableCohorts) -> pd.DataFrame:
    """The probability of dying q(x) and the life expectancy e(x) of each region's residents."""
    dying: list[FloatArray] = []
    expectancies: list[FloatArray] = []
    for age, group, years in cohorts.table.expectancies():  # from the oldest age down
        if age in cohorts.ages:
            dying.insert(0, np.maximum(1 - group.probabilities.sum(DESTINATION), 0))
            expectancies.insert(0, years.sum(DESTINATION))
    columns = {
        "death_probability": np.stack(dying, AGE),
        "life_expectancy": np.stack(expectancies, AGE),
    }
    if (ordinary := cohorts.expectancies_without_moves) is not None:
        columns["ordinary_life_expectancy"] = ordinary[..., cohorts.ages, :]
    cells = cohorts.leading | {
        "birthplace": cohorts.birthplaces_of_rates,
        "age": cohorts.exact_ages,
        "region": cohorts.origin_labels,
    }
    return cells.to_table(**{name: each[..., cohorts.origins] for name, each in columns.items()})


def _by_cohort_and_region(cohorts: LifeTableCohorts, **columns: FloatArray) -> pd.DataFrame:
    cells = cohorts.leading | {"birthplace": cohorts.origin_labels, "region": cohorts.axes.regions}
    return cells.to_table(**columns)


def _lifetime_table(cohorts: LifeTableCohorts) -> pd.DataFrame:
    """Each cohort's years, deaths and moves out in each region, per person born.

    The migration level is the region's share of the cohort's years.
    """
    lifetime = cohorts.lifetime
    return _by_cohort_and_region(
        cohorts,
        years=lifetime.years,
        migration_level=regional_shares(lifetime.years),
        deaths=lifetime.deaths,
        exits=lifetime.exits,
    )


def _stays_table(cohorts: LifeTableCohorts) -> pd.DataFrame:
    """Each cohort's first entry to each region, and the number and length of its stays there.

    A region that the cohort cannot reach has no age at entry, and so has no row.
    """
    lifetime = cohorts.lifetime
    ever_entered, years_until_entry = map(cohorts.of_natives, measures.first_entry(cohorts.table))
    stays = lifetime.exits + lifetime.deaths
    frame = _by_cohort_and_region(
        cohorts,
        ever_entered=ever_entered,
        mean_age_at_entry=cohorts.axes.ages.starts[0] + years_until_entry,
        stays=stays,
        mean_stay=ratio(lifetime.years, stays),
    )
    return frame[frame["ever_entered"] > 0].reset_index(drop=True)


def _as_one_row(cohorts: LifeTableCohorts, radix: FloatArray) -> FloatArray:
    """Shares of (sex, region) as a radix of (sex, birthplace, one row, region).

    Where the rates are by birthplace, people take those of the region in which they start.
    """
    row = radix[:, None, None, :]
    return row * cohorts.unit_radix if cohorts.has_rates_by_birthplace else row


def population_based_table(cohorts: LifeTableCohorts, radix: FloatArray) -> pd.DataFrame:
    """The life table of one cohort that starts in all the regions, in the shares of the `radix`."""
    survivors, person_years, to_come = (
        each.sum(_BIRTHPLACE_AND_ROW) for each in cohorts.follow(_as_one_row(cohorts, radix))
    )
    cells = cohorts.leading | {"age": cohorts.exact_ages, "region": cohorts.axes.regions}
    return cells.to_table(
        survivors=survivors,
        person_years=person_years,
        expectancy=remaining_years(survivors, to_come),
    )


def _moves_table(cohorts: LifeTableCohorts, radix: FloatArray) -> pd.DataFrame:
    """Lifetime moves between each pair of regions, counted in three ways.

    `moves` are per member of the `radix`. Gross migraproduction is the area under the pair's age
    schedule. Net migraproduction is per person born in the origin.
    """
    table = cohorts.table
    from_birthplace = measures.net_migraproduction(table, cohorts.unit_radix)
    moves = measures.moves(table, _as_one_row(cohorts, radix)).sum(_BIRTHPLACE_AND_ROW)
    moves = moves[..., cohorts.origins, :]
    cells = cohorts.leading | {"origin": cohorts.origin_labels, "destination": cohorts.axes.regions}
    frame = cells.to_table(
        moves=moves,
        gross_migraproduction=cohorts.of_natives(measures.gross_migraproduction(table)),
        net_migraproduction=cohorts.by_cohort(from_birthplace),
    )
    is_move = frame["origin"].astype(str) != frame["destination"].astype(str)
    return frame[is_move].reset_index(drop=True)


def _moves_by_birth_table(cohorts: LifeTableCohorts) -> pd.DataFrame:
    """Each cohort's lifetime moves between each pair of regions, per person born."""
    table, regions = cohorts.table, cohorts.axes.regions
    require_memory(
        8.0 * np.prod(table.batch) * len(cohorts.origins) * len(regions) ** 2,
        "This table",
        "Limit it with --origin.",
    )
    cells = cohorts.leading | {
        "birthplace": cohorts.origin_labels,
        "origin": regions,
        "destination": regions,
    }
    frame = cells.to_table(moves=cohorts.by_cohort(measures.moves(table, cohorts.unit_radix)))
    return frame[frame["origin"] != frame["destination"]].reset_index(drop=True)
