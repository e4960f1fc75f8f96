"""The rates that matter most, and their totals by component, region and age band."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.commands.sensitivity.parameters import Arrays, Inputs
from multidemo.results.summary_view import SummaryTable

_BANDS = (0, 15, 30, 45, 65)
_SHOWN = 10


class Ranking:
    def __init__(self, inputs: Inputs, columns: Mapping[str, Arrays], measure: str) -> None:
        self.inputs, self.columns, self.measure = inputs, columns, measure

    @cached_property
    def _digest(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        largest, sums = [], []
        for frame in self.inputs.frames(self.columns):
            largest.append(frame.loc[frame[self.measure].abs().nlargest(_SHOWN).index])
            keys = [frame["component"], frame["origin"].rename("region")]
            if "age" in frame:
                keys.append(
                    pd.Series(
                        np.take(_BANDS, np.digitize(frame["age"], _BANDS) - 1),
                        frame.index,
                        name="age",
                    )
                )
            sums.append(frame[self.measure].groupby(keys, observed=True).sum().reset_index())
        top = pd.concat(largest, ignore_index=True)
        return top.loc[top[self.measure].abs().nlargest(_SHOWN).index], pd.concat(
            sums, ignore_index=True
        )

    def totals(self) -> pd.DataFrame:
        return self._digest[1].copy()

    def views(self, title: str, shown: Mapping[str, tuple[str, str]]) -> list[SummaryTable]:
        top, sums = self._digest
        keys = {
            "component": "Component",
            "sex": "Sex",
            "birthplace": "Born in",
            "origin": "Region",
            "destination": "To",
            "age": "Age",
        }
        columns = {
            key: (heading, "{}")
            for key, heading in keys.items()
            if key in top and top[key].notna().any()
        }
        views = [SummaryTable(title, top, {**columns, **shown})]
        form = shown[self.measure][1]
        for key in ("region", "age"):
            if key not in sums:
                continue
            wide = sums.pivot_table(self.measure, key, "component", "sum", observed=True)
            wide.columns = wide.columns.astype(str)
            parts = {name: (name.replace("_", "\n").capitalize(), form) for name in wide.columns}
            frame = wide.assign(size=wide.abs().sum(axis=1)).reset_index()
            if key == "age":
                ends = dict(zip(_BANDS, (f"-{age - 1}" for age in _BANDS[1:]), strict=False))
                frame["age"] = [f"{age}{ends.get(age, '+')}" for age in frame["age"]]
            total = (
                {key: "Total", **wide.sum().to_dict()}
                if key == "region" and len(frame) > 1
                else None
            )
            views.append(
                SummaryTable(
                    f"Sums by {key}", frame, {key: (key.capitalize(), "{}"), **parts}, "size", total
                )
            )
        return views
