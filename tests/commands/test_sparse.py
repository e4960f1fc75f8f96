"""The matrix-free forms give what the dense ones do."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from multidemo.engine.lifetable import table as life_table
from multidemo.engine.stable import renewal_equation
from multidemo.model import model
from multidemo.model.components import migration_table
from tests.builders import SAMPLES, table
from tests.reference import System


def sparse_system(census):
    system = System.random(0, regions=12, ages=8, width=5)
    near = sum(np.roll(np.eye(12), shift, 1) for shift in (1, 3))
    system.migration *= 4 * near
    system.migration[2] *= 20  # steep enough for the exponential fallback
    tables = system.tables()
    sexes = ["female", "male"]
    tables["population"] = table("count", system.people, year=[2000], sex=sexes, **system.cells)
    tables["mortality"] = table(
        "rate", [system.mortality, 1.3 * system.mortality], sex=sexes, **system.cells
    )
    if census:
        tables["migration"] = table(
            "count", 100 * system.migration + 200 * np.eye(12), **system.pairs
        )
    tables["migration"] = tables["migration"][tables["migration"].iloc[:, -1] > 0]
    return tables


def assert_same(found, expected):
    for name in expected:
        pd.testing.assert_frame_equal(found[name], expected[name], rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "exponential"}, {"open_age": "stationary"}, {"cohort": True}, {"census": True}],
    ids=str,
)
@pytest.mark.parametrize(
    ("analysis", "more"),
    [
        (multidemo.project, {"steps": 3}),
        (multidemo.stable, {}),
        (multidemo.lifetable, {"origin": "R3"}),
    ],
    ids=["project", "stable", "lifetable"],
)
def test_sparse_equals_dense(analysis, more, options, monkeypatch):
    tables = sparse_system("census" in options)
    dense = dict(analysis(tables, **options, **more))
    monkeypatch.setattr(migration_table, "SPARSE_FROM", 2)
    monkeypatch.setattr(renewal_equation, "MATRIX_FREE_FROM", 2)
    monkeypatch.setattr(life_table, "_FEW_ROWS", 0.5)
    sparse = analysis(tables, **options, **more)
    if "moves" in dense:
        assert len(sparse["moves"]) == len(dense["moves"])
    assert_same(sparse, dense)


@pytest.mark.parametrize("census", [False, True])
@pytest.mark.parametrize(
    "outcome",
    [
        {"of": "growth"},
        {"of": "share", "region": "R2"},
        {"of": "population", "steps": 2, "region": "R2"},
        {"of": "expectancy", "origin": "R1", "region": "R2"},
    ],
    ids=lambda outcome: outcome["of"],
)
def test_listed_pairs_have_the_derivatives_that_they_have_among_all_pairs(
    outcome, census, monkeypatch
):
    tables, keys = sparse_system(census), ["age", "origin", "destination"]

    def derivatives():
        frame = multidemo.sensitivity(tables, census=census, **outcome)["sensitivity"]
        return frame[frame["component"] == "migration"].set_index(keys)["derivative"]

    dense = derivatives()
    monkeypatch.setattr(migration_table, "SPARSE_FROM", 2)
    sparse = derivatives()
    assert len(sparse) == 8 * 12 * 2
    assert_allclose(sparse, dense[sparse.index], rtol=1e-8, atol=1e-12)


def test_the_rates_that_sparse_census_moves_imply_have_their_derivatives(monkeypatch):
    options = {"census": True, "method": "exponential", "of": "expectancy", "origin": "R1"}
    dense = dict(multidemo.sensitivity(sparse_system(census=True), **options))
    monkeypatch.setattr(migration_table, "SPARSE_FROM", 2)
    assert_same(multidemo.sensitivity(sparse_system(census=True), **options), dense)


@pytest.mark.parametrize("dropped", [[], ["R0"]], ids=["as many pairs", "fewer pairs"])
def test_two_models_that_list_other_pairs_are_compared_pair_by_pair(dropped, monkeypatch):
    first, keys = sparse_system(census=False), ["age", "origin", "destination"]
    moves = first["migration"].query("origin not in @dropped")
    rerouted = (moves["origin"] == "R2") & (moves["destination"] == "R3")
    second = first | {
        "migration": moves.assign(destination=moves["destination"].mask(rerouted, "R7"))
    }

    def contributions():
        result = multidemo.sensitivity(first, versus=second, of="population", steps=1, region="R3")
        frame = result["contributions"].query("component == 'migration' and rate + other_rate > 0")
        return frame.set_index(keys)[["rate", "other_rate", "contribution"]]

    dense = contributions()
    monkeypatch.setattr(migration_table, "SPARSE_FROM", 2)
    pd.testing.assert_frame_equal(contributions(), dense, rtol=1e-8, atol=1e-10)


def test_iteration_equals_inversion(monkeypatch):
    tables = System.random(1, regions=5).tables()
    inverted = dict(multidemo.project(tables, steps=3))
    monkeypatch.setattr(model, "_STEPS_PER_REGION_TO_INVERT", 100)
    assert_same(multidemo.project(tables, steps=3), inverted)


def test_birthplaces_without_their_matrix(monkeypatch):
    dense = dict(multidemo.stable(SAMPLES / "us_1968_by_birthplace"))
    monkeypatch.setattr(renewal_equation, "MATRIX_FREE_FROM", 2)
    assert_same(multidemo.stable(SAMPLES / "us_1968_by_birthplace"), dense)
