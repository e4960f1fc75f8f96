"""The measures that describe a model schedule (Rogers and Castro 1981), and their summary."""

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.landmarks import landmarks
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.results.summary_view import SummaryTable

# Each of these measures is one published parameter over another.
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
_BATCH = 1000  # the number of schedules whose landmarks are found at once


def measures(
    model: ModelSchedule, parameters: FloatArray, published: pd.DataFrame, kind: str
) -> dict[str, FloatArray]:
    """The landmarks and ratios that apply to this `kind` of rate. One that a curve lacks is NaN.

    Migration has them all, fertility has only its peak, and mortality has none.
    """
    if kind == "mortality":
        return {}
    batches = [
        landmarks(model, parameters[at : at + _BATCH]) for at in range(0, len(parameters), _BATCH)
    ]
    values = {name: np.concatenate([batch[name] for batch in batches]) for name in LANDMARKS}
    if kind == "fertility":
        return {"peak": values["peak"]}
    for name, (numerator, denominator) in _RATIOS.items():
        if numerator in published and denominator in published:
            values[name] = ratio(published[numerator], published[denominator], np.nan)
    return values


def summary_table(frame: pd.DataFrame, keys: list[str], kind: str) -> SummaryTable:
    """The chief measures of each schedule, for the terminal."""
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
