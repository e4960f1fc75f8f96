"""The tables as they were known at a forecast's origin."""

from multidemo.errors import DataError
from multidemo.model.inputs import TOTALS_READ_AS
from multidemo.phrases import listing
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Table, Tables


def tables_known_at(tables: Tables, origin: int | None) -> Tables:
    """The population up to the origin, and the events that had been counted by then.

    With no origin, it is the population's last year. If the population is that at the start of a
    year, that year's events come after it. A census is known in its own year. A table that had no
    row yet is left out, as are those that are not of the model, such as a scenario.
    """
    population = tables["population"]
    if "year" not in population:
        raise DataError(
            f"{population.source} has no year, and a forecast starts from a series of years.",
            "Add a column year. For one year's rates held constant, use `multidemo project`.",
        )
    years = sorted(population.labels("year"))
    origin = years[-1] if origin is None else origin
    if origin not in years:
        raise DataError(
            f"{population.source} has no year {origin}. It has {listing(years)}.",
            "Choose one of those with --year.",
        )
    last = origin - 1 if population.meaning.population_at == "start" else origin
    known = {}
    for name in (name for name in (*EVERYTHING, *TOTALS_READ_AS) if name in tables):
        is_of_a_date = name == "population" or tables[name].meaning.age_at == "census"
        table = _until(tables[name], origin, 0) if is_of_a_date else _until(tables[name], last, 1)
        if len(table):
            known[name] = table
    return known


def _until(table: Table, last: int, intervals: int) -> Table:
    """The rows that end by the `last` year, after so many of their `intervals`."""
    if "year" not in table:
        return table
    ends = table.per_row("year", table.labels("year"))
    if intervals and "interval" in table:
        ends = ends + table.numbers("interval").clip(1) - 1
    kept = table.select(ends <= last)
    whole = table.whole
    return (
        kept.described(whole=_until(whole, last, intervals)) if isinstance(whole, Table) else kept
    )
