"""What a model schedule is described by (Rogers and Castro 1981). NaN is a measure
that it lacks.
"""

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.rogers_castro import AgeIntervals, Profile, landmarks
from multidemo.results.summary_view import SummaryTable

_RATIOS = {
    "child_dependency": ("a1", "a2"),
    "labour_dominance": ("a2", "a1"),
    "retirement_dominance": ("a3", "a2"),
    "parental_regularity": ("alpha1", "alpha2"),
    "labour_asymmetry": ("lambda2", "alpha2"),
    "retirement_asymmetry": ("lambda3", "alpha3"),
}
LANDMARKS = ("low_point", "peak", "retirement_peak", "labour_shift", "jump", "parental_shift")
MEASURES = ("gmr", "mean_age", *LANDMARKS, *_RATIOS)
_BATCH = 1000


def level_and_age(rates: FloatArray, groups: AgeIntervals) -> dict[str, FloatArray]:
    area = rates @ groups.widths
    return {"gmr": area, "mean_age": ratio(rates @ (groups.widths * groups.middles), area, np.nan)}


def measures(
    profile: Profile, held: FloatArray, published: pd.DataFrame, kind: str
) -> dict[str, FloatArray]:
    if kind == "mortality":
        return {}
    parts = [landmarks(profile, held[at : at + _BATCH]) for at in range(0, len(held), _BATCH)]
    found = {name: np.concatenate([part[name] for part in parts]) for name in LANDMARKS}
    if kind == "fertility":
        return {"peak": found["peak"]}
    for name, (above, below) in _RATIOS.items():
        if above in published and below in published:
            found[name] = ratio(published[above], published[below], np.nan)
    return found


def schedule_view(frame: pd.DataFrame, keys: list[str], kind: str) -> SummaryTable:
    varying = [key for key in keys if frame[key].nunique() > 1 or len(frame) == 1]
    columns = {key: (key.capitalize(), "{}") for key in varying} | {
        "cluster": ("Cluster", "{:.0f}"),
        "model": ("Model", "{:.0f}"),
        "gmr": ({"migration": "GMR", "fertility": "TFR"}.get(kind, "Area"), "{:.3g}"),
        "mean_age": ("Mean\nage", "{:.1f}"),
        "low_point": ("Low\npoint", "{:.1f}"),
        "peak": ("Peak", "{:.1f}"),
        "retirement_peak": ("Late\npeak", "{:.1f}"),
        "mean_percent_error": ("Mean\nerror", "{:.2f}%"),
    }
    shown = {
        name: each for name, each in columns.items() if name in frame and frame[name].notna().any()
    }
    return SummaryTable("Schedules", frame.dropna(subset="gmr"), shown, "gmr")
