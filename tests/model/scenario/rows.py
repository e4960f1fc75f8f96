"""Scenarios written as text, and the synthetic country that they are tried on."""

import io

import pandas as pd

from tests.properties.countries import country

PLAIN = country(years=[2020]).changed(net_migration=None)
BASE = PLAIN.tables


def rows(*lines, headers="year,measure,value,kind,region,sex,age,destination"):
    return pd.read_csv(io.StringIO("\n".join([headers, *lines])), dtype=str)


def project(*lines, inputs=PLAIN, **options):
    return inputs.run(scenario=rows(*lines) if lines else None, **options)


def by_region(result, column):
    """An indicator, as (step, region)."""
    return result["indicators"].pivot(index="year", columns="region", values=column).to_numpy()


def yearly(result, column, table="accounts", **labels):
    """A count of each step per year, over the rows with these labels."""
    frame = result[table]
    for key, label in labels.items():
        frame = frame[frame[key].isin(label if isinstance(label, list) else [label])]
    return frame.groupby("year")[column].sum().to_numpy() / 5
