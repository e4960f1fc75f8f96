"""The sample data, and small tools that turn arrays into tidy tables and back."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
EXPECTED = ROOT / "tests" / "expected"
US = SAMPLES / "us_1968"
COUNTRY = SAMPLES / "synthetic_country"
# With these options a projection does not count each step's events, which is most of its work.
PEOPLE_ONLY = {"table": "population", "quiet": True}


def table(value, values, **keys):
    """A tidy table of an array whose axes are `keys`."""
    shape = [len(labels) for labels in keys.values()]
    columns = {
        key: pd.Index(labels).take(positions.ravel())
        for (key, labels), positions in zip(keys.items(), np.indices(shape), strict=True)
    }
    return pd.DataFrame(columns | {value: np.broadcast_to(values, shape).ravel()})


def array(frame, value, **keys):
    """The inverse of `table`. Other keys are summed over, and absent rows are zero."""
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    totals = frame.groupby(list(keys))[value].sum()
    totals = totals.reindex(index if len(keys) > 1 else index.get_level_values(0), fill_value=0)
    return totals.to_numpy().reshape([len(labels) for labels in keys.values()])


def read(folder):
    return {path.stem: pd.read_csv(path) for path in Path(folder).glob("*.csv")}


def save(tables, folder, form):
    folder.mkdir(exist_ok=True)
    for name, frame in tables.items():
        write = frame.to_csv if form == "csv" else frame.to_parquet
        write(folder / f"{name}.{form}", index=False)
    return folder


def scenarios(labels):
    """The US tables, with more deaths and births in each scenario than in the one before."""
    tables = read(US)
    for name in ("deaths", "births"):
        frame = tables[name]
        each = (
            frame.assign(scenario=label, count=frame["count"] * (1 + at / 64))
            for at, label in enumerate(labels)
        )
        tables[name] = pd.concat(each, ignore_index=True)
    return tables


def between(frame):
    return frame[frame["origin"] != frame["destination"]]


def people_in(result, year, **cells):
    population = result["population"]
    return array(population[population["year"] == year], "count", **cells)


def imbalance(accounts):
    """The largest gap in the accounts, relative to the population."""
    gains = accounts[["start", "births", "in_migrants", "immigrants"]].sum(axis=1)
    losses = accounts[["deaths", "out_migrants", "emigrants", "end"]].sum(axis=1)
    return (gains + accounts.get("adjustment", 0) - losses).abs().max() / accounts["end"].max()


def manual_blocks(page, language):
    """The code blocks of one language on a page of the manual."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
