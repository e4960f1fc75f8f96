import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

import multidemo
from tests.builders import COUNTRY, US, array, table
from tests.engine.model_schedules.curves import BASIC, RETIRING

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
LATE = {"a4": 1e-5, "lambda4": 0.08}
STUDENT = {"a5": 0.15, "alpha5": 1.2, "mu5": 18.5, "lambda5": 1.8}


def curve(x, p):
    """The papers' formula, term by term."""
    total = (
        p.get("a1", 0) * np.exp(-p.get("alpha1", 0) * x)
        + p.get("c", 0)
        + p.get("a4", 0) * np.exp(p.get("lambda4", 0) * x)
    )
    for n in (n for n in "235" if f"a{n}" in p):
        past = x - p[f"mu{n}"]
        total = total + p[f"a{n}"] * np.exp(
            -p[f"alpha{n}"] * past - np.exp(-p[f"lambda{n}"] * past)
        )
    return total


def means(p, ages, width=1):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    each = [
        curve(np.asarray(ages) + width * (node + 1) / 2, p) * weight / 2
        for node, weight in zip(nodes, weights, strict=True)
    ]
    return sum(each)


@pytest.mark.parametrize(
    ("truth", "options", "ages"),
    [
        (BASIC, {}, range(90)),
        (BASIC, {"model": 7}, range(0, 90, 5)),
        (BASIC | LATE, {}, range(95)),
        (BASIC | RETIRING, {}, range(90)),
        (BASIC | RETIRING | LATE, {}, range(100)),
        (BASIC | STUDENT, {"student_peak": True, "model": 7}, range(90)),
        (
            {"a2": 0.3, "alpha2": 0.25, "mu2": 30, "lambda2": 0.14},
            {"kind": "fertility"},
            range(15, 50),
        ),
        (
            {
                "a1": 0.001,
                "alpha1": 0.5,
                "a2": 0.001,
                "alpha2": 0.1,
                "mu2": 19,
                "lambda2": 0.4,
                "a4": 3e-5,
                "lambda4": 0.095,
            },
            {"kind": "mortality"},
            range(100),
        ),
    ],
)
def test_exact_schedules_give_back_their_model_and_parameters(truth, options, ages):
    rates = table("rate", means(truth, ages, ages.step), age=ages)
    found = multidemo.schedule_fit(rates, **options)["parameters"].iloc[0]
    assert found["model"] == len(truth)
    assert_allclose(found[list(truth)].astype(float), list(truth.values()), rtol=2e-3)


@pytest.mark.parametrize(
    ("parameters", "published"),
    [
        (
            [0.02461, 0.06397, 0.05519, 0.06853, 21.35782, 0.32095, -0.00131],
            [16.07025, 25.77048, 0.02759],
        ),
        (
            [0.02570, 0.10403, 0.06871, 0.07191, 20.22688, 0.41243, -0.00143],
            [15.85025, 24.31044, 0.03944],
        ),
        (
            [0.01258, 0.21349, 0.21069, 0.21405, 20.65884, 0.57113, 0.00133],
            [16.55026, 22.39040, 0.09999],
        ),
    ],
)
def test_rogers_and_castro_appendix_a(parameters, published):
    found = multidemo.schedule_generate(pd.DataFrame([parameters], columns=list(BASIC)))[
        "measures"
    ].iloc[0]
    assert_allclose(found[["low_point", "peak"]], published[:2], rtol=0, atol=0.02)
    assert found["jump"] == pytest.approx(published[2], abs=1e-4)
    assert found["labour_asymmetry"] == pytest.approx(parameters[5] / parameters[3])


def noisy(count, seed=0, exposure=20_000):
    random = np.random.default_rng(seed)
    spans = {
        "a1": (0.01, 0.03),
        "alpha1": (0.07, 0.15),
        "a2": (0.04, 0.1),
        "alpha2": (0.07, 0.16),
        "mu2": (18, 24),
        "lambda2": (0.25, 0.7),
        "c": (0.001, 0.005),
    }
    truth = {name: random.uniform(*span, (count, 1)) for name, span in spans.items()}
    expected = exposure * means(truth, np.arange(86))
    counts = random.poisson(expected)
    return (
        table("count", counts, stream=range(count), age=range(86)).assign(exposure=exposure),
        truth,
        counts,
        expected,
    )


def test_a_thousand_noisy_schedules_fit_as_well_as_their_true_parameters():
    data, truth, counts, expected = noisy(1000)
    result = multidemo.schedule_fit(data, model=7)
    fitted = 20_000 * result["fitted"]["fitted"].to_numpy().reshape(counts.shape)
    gain = (xlogy(counts, fitted / expected) - fitted + expected).sum(1)
    assert (gain >= 0).mean() >= 0.99
    parameters = result["parameters"]
    for name in ("a1", "mu2", "lambda2"):
        within = abs(parameters[name] - truth[name].ravel()) < 1.96 * parameters[f"{name}_se"]
        assert 0.93 < within.mean() < 0.98


def test_overdispersion_does_not_win_more_parameters():
    data, *_ = noisy(60, seed=1, exposure=400)
    inflated = data.assign(count=50 * data["count"], exposure=50 * data["exposure"])
    assert (multidemo.schedule_fit(inflated)["parameters"]["model"] == 7).mean() > 0.85


def test_thin_schedules_are_flagged_and_the_others_go_on():
    data = noisy(4)[0]
    data.loc[data["stream"] == 1, "count"] = 0
    data.loc[data["stream"] == 2, "count"] = (data["age"] == 20) * 3
    result = multidemo.schedule_fit(data[(data["stream"] != 3) | (data["age"] < 5)], model=7)
    assert result["parameters"]["status"].tolist() == [
        "ok",
        "no events",
        "too few events for 7 parameters",
        "too few ages for 7 parameters",
    ]
    assert set(result["fitted"]["stream"]) == {"0"}
    assert result["rates"].query("stream == '2'")["rate"].sum() == 3 / 20_000


def test_smoothed_rates_keep_each_total_and_feed_a_projection(tmp_path):
    options = {
        "population": COUNTRY / "population.csv",
        "ages": "0:80",
        "rates_out": tmp_path / "smooth.csv",
    }
    multidemo.schedule_fit(COUNTRY / "migration.csv", **options)
    people = pd.read_csv(COUNTRY / "population.csv").rename(columns={"region": "origin"})
    smooth = pd.read_csv(tmp_path / "smooth.csv").merge(people)
    keys = ["origin", "destination", "sex"]
    observed = pd.read_csv(COUNTRY / "migration.csv").groupby(keys)["count"].sum()
    assert_allclose(
        smooth.assign(moves=smooth["rate"] * smooth["count"]).groupby(keys)["moves"].sum(), observed
    )
    raw, smoothed = (
        multidemo.project(COUNTRY, migration=each, steps=5)["by_region"]["population"]
        for each in (None, tmp_path / "smooth.csv")
    )
    assert_allclose(smoothed, raw, rtol=1e-3)


def test_five_year_groups_are_graduated():
    grouped = table("rate", means(BASIC, range(0, 90, 5), 5), age=range(0, 90, 5))
    single = multidemo.schedule_fit(grouped, model=7, single_years=True)["rates"]
    assert single["age"].tolist() == list(range(86))
    assert_allclose(single["rate"][:85], means(BASIC, range(85)), rtol=1e-4)


def test_clusters_share_profiles_among_thin_streams():
    random = np.random.default_rng(2)
    shapes = np.array(
        [means(each, np.arange(86)) for each in (BASIC, BASIC | {"mu2": 27, "a1": 0.05})]
    )
    kind, level = random.integers(0, 2, 120), random.uniform(0.5, 2, 120)
    counts = random.poisson(300 * level[:, None] * shapes[kind])
    result = multidemo.schedule_fit(
        table("count", counts, stream=range(120), age=range(86)).assign(exposure=300),
        clusters=2,
        model=7,
    )
    assert len(set(zip(kind, result["parameters"]["cluster"], strict=True))) == 2
    assert_allclose(result["parameters"]["mu2"], np.take([20, 27], kind), atol=0.5)
    assert_allclose(
        300 * result["rates"].groupby("stream", sort=False)["rate"].sum(), counts.sum(1)
    )


def test_generate_from_the_standard_from_levels_and_from_a_fit(tmp_path):
    ages = range(0, 90, 5)
    assert_allclose(
        multidemo.schedule_generate(ages="0:85", age_width=5)["rates"]["rate"],
        means(BASIC, ages, 5),
        rtol=1e-7,
    )
    levels = pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "A"], "level": [1.5, 0.2]})
    assert_allclose(
        multidemo.schedule_generate(levels)["rates"].groupby("origin")["rate"].sum(), [1.5, 0.2]
    )
    fit = multidemo.schedule_fit(
        US / "migration.csv", population=US / "population.csv", output=tmp_path / "fit.csv"
    )
    again = multidemo.schedule_generate(tmp_path / "fit.csv", ages=(0, 85), age_width=5)["rates"]
    pd.testing.assert_frame_equal(
        again, fit["fitted"].drop(columns="observed").rename(columns={"fitted": "rate"})
    )


CAUSES = {"work": BASIC | {"a1": 0.005}, "family": {"a1": 0.03, "alpha1": 0.08}, "health": LATE}
PROFILES = np.array([means(each, np.arange(90)) for each in CAUSES.values()])
BY_CAUSE = table("rate", PROFILES, cause=list(CAUSES), age=range(90))


def test_causes_are_split_deleted_and_scaled():
    result = multidemo.schedule_causes(BY_CAUSE, delete_cause="Family", scale_cause={"work": 5})
    assert_allclose(result["causes"]["share"], PROFILES.sum(1) / PROFILES.sum())
    assert_allclose(array(result["profiles"], "profile", cause=list(CAUSES)), 1)
    assert_allclose(result["total"]["adjusted"], [5, 0, 1] @ PROFILES)


def test_a_total_is_explained_as_a_mix_that_is_never_negative():
    totals = table(
        "rate",
        np.maximum(np.array([[2, 0.5, 3], [1, -0.05, 1]]) @ PROFILES, 0),
        area=["A", "B"],
        age=range(90),
    )
    causes = multidemo.schedule_causes(totals, profiles=BY_CAUSE)["causes"]
    assert_allclose(causes["gmr"][:3], [2, 0.5, 3] * PROFILES.sum(1))
    assert causes["gmr"][4] == 0


def test_symmetric_fertility_has_parameters_that_give_its_curve():
    ages = np.arange(15, 50)
    rates = table("rate", 0.12 * np.exp(-((ages - 31) ** 2) / 60), age=ages)
    fit = multidemo.schedule_fit(rates, kind="fertility")
    found = fit["parameters"].iloc[0]
    assert_allclose(means(found, ages), fit["fitted"]["fitted"], rtol=1e-6)
    assert found["a2_se"] > found["a2"] > 0
    again = multidemo.schedule_generate(fit["parameters"], ages="15:49")["rates"]
    assert_allclose(again["rate"], rates["rate"], atol=0.004)


def test_only_migration_loses_its_diagonal():
    rates = means({"a2": 0.3, "alpha2": 0.25, "mu2": 30, "lambda2": 0.14}, range(15, 50))
    pairs = table("rate", rates, origin=["a", "b"], destination=["a", "b"], age=range(15, 50))
    assert len(multidemo.schedule_fit(pairs, model=7)["parameters"]) == 2
    kept = multidemo.schedule_fit(pairs, kind="fertility")["rates"]
    assert kept["rate"].sum() == pytest.approx(4 * rates.sum())


def test_few_ages_get_the_late_rise_that_they_plainly_need():
    ages = range(35, 90, 5)
    rates = table("rate", means({"a4": 1e-4, "lambda4": 0.09}, ages, 5), age=ages)
    found = multidemo.schedule_fit(rates)["parameters"].iloc[0]
    assert (found["model"], found["lambda4"]) == (9, pytest.approx(0.09, rel=1e-3))
    assert "mean error is over 50%" in multidemo.schedule_fit(rates, model=7).warnings[0]


@pytest.mark.parametrize(
    ("years", "width", "ages"), [(5, 1, "0:9"), (1, 5, "0:5"), (5, 5, "0:5"), (5, 2, "2:8")]
)
def test_the_first_death_rate_covers_the_ages_that_it_was_observed_at(years, width, ages):
    truth = {"a1": 0.001, "alpha1": 0.2, "a4": 3e-5, "lambda4": 0.095}
    rates = pd.DataFrame({"age": [0, *range(years, 90)]})
    rates["rate"] = [0.02, *means(truth, range(years, 90))]
    rates["age"] = [f"0-{years - 1}", *map(str, rates["age"][1:])]
    parameters = multidemo.schedule_fit(rates, kind="mortality")["parameters"]
    found = multidemo.schedule_generate(parameters, ages=ages, age_width=width)["rates"]
    yearly = np.where(np.arange(10) < years, 0.02, means(truth, range(10)))
    assert_allclose(found["rate"], yearly[int(ages[0]) :].reshape(-1, width).mean(1), rtol=1e-3)


@pytest.mark.parametrize("form", ["{0}", "{0}-{0}"])
def test_skipped_ages_are_filled_by_the_curve(form):
    ages = [age for age in range(90) if not 18 <= age <= 24]
    rates = table("rate", means(BASIC, ages), age=list(map(form.format, ages)))
    result = multidemo.schedule_fit(rates, model=7)
    assert any("nothing for age 18-24" in note for note in result.notes)
    assert result["parameters"]["gmr"].item() == pytest.approx(means(BASIC, range(90)).sum())
    assert_allclose(result["rates"]["rate"], means(BASIC, range(90)), rtol=1e-4)
    assert result["fitted"]["age"].tolist() == ages


def test_doubtful_input_is_pointed_out():
    rates = table("rate", 1000 * means(BASIC, range(90)), age=range(90))
    assert "--per migration=1000" in multidemo.schedule_fit(rates, model=7).warnings[0]
    adults = multidemo.schedule_fit(rates, model=7, per="migration=1000", ages="20:89")
    assert not adults.warnings
    assert "outside the fitted ages" in adults.notes[-1]
    nothing = pd.DataFrame([{"a2": 0, "alpha2": 2.6, "mu2": 588, "lambda2": 0.01}])
    assert "only rates of zero" in multidemo.schedule_generate(nothing).warnings[0]


def test_a_cause_takes_one_factor_and_all_may_go():
    with pytest.raises(multidemo.UsageError, match=r"both 0 and 0\.5"):
        multidemo.schedule_causes(BY_CAUSE, delete_cause="work", scale_cause="Work=0.5")
    result = multidemo.schedule_causes(BY_CAUSE, delete_cause=list(CAUSES))
    assert result.blocks[-1] == "The changes multiply the total by 0.000."
