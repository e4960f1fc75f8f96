"""A small, steadily growing country with eight years of every table, and its four methods."""

from functools import cache

import numpy as np

from tests.properties.countries import Inputs, country

YEARS = list(range(2013, 2021))
FLOWS = ("migration", "immigration", "emigration", "net_migration")


@cache
def methods():
    """Inputs that lead to each method, by name."""
    random, tables = np.random.default_rng(0), {}
    for name, frame in country(years=YEARS).tables.items():
        keys = [key for key in frame if key not in ("year", "count")]
        usual = frame.groupby(keys)["count"].transform("mean")
        chance = 0.01 if name == "population" else 0.05
        shocks = frame["year"].map(dict(zip(YEARS, random.lognormal(0, chance, 8), strict=True)))
        noise = random.lognormal(0, chance, len(frame))
        tables[name] = frame.assign(count=usual * shocks * noise)
    flows = Inputs(tables)
    return {
        "flows": flows,
        "totals": flows.changed(
            migration=None, internal_in=tables["immigration"], internal_out=tables["emigration"]
        ),
        "residual": flows.changed(**dict.fromkeys(FLOWS)),
        "stocks": Inputs({"population": tables["population"]}),
    }
