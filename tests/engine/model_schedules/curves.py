"""The Rogers–Castro formula as it is published, to test the package against."""

import numpy as np

from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.engine.model_schedules.terms import TERMS

BASIC = {
    "a1": 0.02,
    "alpha1": 0.1,
    "a2": 0.06,
    "alpha2": 0.1,
    "mu2": 20,
    "lambda2": 0.4,
    "c": 0.003,
}
RETIRING = {"a3": 0.012, "alpha3": 0.2, "mu3": 63, "lambda3": 0.35}
FULL = BASIC | RETIRING | {"a4": 1e-5, "lambda4": 0.08}
FULL |= {"a5": 0.15, "alpha5": 1.2, "mu5": 18.5, "lambda5": 1.8}
YEARS = AgeIntervals(np.arange(90.0), np.ones(90))


def curve(x, p):
    total = p["a1"] * np.exp(-p["alpha1"] * x) + p["c"]
    total = total + p.get("a4", 0) * np.exp(p.get("lambda4", 0) * x)
    for n in (n for n in "235" if f"a{n}" in p):
        past = x - p[f"mu{n}"]
        total = total + p[f"a{n}"] * np.exp(
            -p[f"alpha{n}"] * past - np.exp(-p[f"lambda{n}"] * past)
        )
    return total


def means(p, groups=YEARS):
    nodes, weights = np.polynomial.legendre.leggauss(30)
    return curve(groups.starts[:, None] + groups.widths[:, None] * (nodes + 1) / 2, p) @ weights / 2


def model_of(p):
    """The model that has these published parameters, and its working ones."""
    model = ModelSchedule(tuple(term for term in TERMS if term.names[0] in p))
    return model, model.from_published({name: np.array([float(p[name])]) for name in p})
