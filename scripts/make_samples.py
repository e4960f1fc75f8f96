"""Write the synthetic samples. Every figure is invented; the same seed gives the same files.

python scripts/make_samples.py
"""

import csv
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

HOME = Path(__file__).parent.parent / "sample_data"
SERIES_SIZES = {
    "Metro": 1_200_000,
    "Harbour": 350_000,
    "Plains": 120_000,
    "Hills": 30_000,
    "Isles": 6_000,
}


def save(sample: str, *, packed: bool = False, **tables: pd.DataFrame) -> None:
    (HOME / sample).mkdir(exist_ok=True)
    suffix, compression = (".csv.gz", {"method": "gzip", "mtime": 0}) if packed else (".csv", None)
    for name, table in tables.items():
        path = HOME / sample / f"{name}{suffix}"
        table.to_csv(path, index=False, float_format="%.6g", compression=compression)


def grid(**keys: object) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)


def death_rate(age: pd.Series, *, male: pd.Series | bool) -> pd.Series:
    adult = 0.00012 + 0.000011 * np.exp(0.104 * age)
    return (adult + 0.0035 * np.exp(-2.5 * age)) * np.where(male, 1.45, 1)


def mobility(age: pd.Series) -> pd.Series:
    """A Rogers–Castro profile."""
    young = 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20)))
    return 0.02 * np.exp(-0.1 * age) + young + 0.003


def country(random: np.random.Generator) -> None:
    """Three regions, two sexes, single ages, external migration and a scenario."""
    size = {"Capital": 13_000, "Coast": 9_000, "Uplands": 4_500}
    people = grid(year=[2025], region=list(size), sex=["female", "male"], age=range(91))
    age, male = people["age"], people["sex"] == "male"
    bulge = people["region"].map({"Capital": 32, "Coast": 58, "Uplands": 52})
    surviving = np.exp(-death_rate(age, male=male) / 0.104) * np.where(age == 90, 4.0, 1)
    shape = surviving * (0.8 + 0.4 * np.exp(-(((age - bulge) / 16) ** 2)))
    people["count"] = random.poisson(people["region"].map(size) * shape)
    at_risk = people["count"]

    def events(rate: pd.Series) -> pd.DataFrame:
        return people.assign(count=random.poisson(at_risk * rate))

    harshness = people["region"].map({"Capital": 0.95, "Coast": 1.0, "Uplands": 1.12})
    deaths = events(death_rate(age.where(age < 90, 94), male=male) * harshness)
    peak = people["region"].map({"Capital": 32.5, "Coast": 30.5, "Uplands": 29.0})
    level = people["region"].map({"Capital": 1.35, "Coast": 1.6, "Uplands": 1.8})
    births = events(level * np.exp(-(((age - peak) / 5.4) ** 2) / 2) / 13.5)
    births = births[~male & age.between(15, 49)].drop(columns="sex")
    pull = {
        ("Capital", "Coast"): 0.55,
        ("Capital", "Uplands"): 0.2,
        ("Coast", "Capital"): 0.85,
        ("Coast", "Uplands"): 0.25,
        ("Uplands", "Capital"): 0.8,
        ("Uplands", "Coast"): 0.6,
    }
    retiring = 0.008 * np.exp(-(((age - 65) / 4) ** 2))
    streams = [
        events(mobility(age) * strength + retiring * (destination == "Coast"))[
            people["region"] == origin
        ].assign(destination=destination)
        for (origin, destination), strength in pull.items()
    ]
    migration = pd.concat(streams).rename(columns={"region": "origin"})

    def margin(*keys: str) -> pd.DataFrame:
        return migration.groupby(["year", *keys], sort=False)["count"].sum().reset_index()

    openness = people["region"].map({"Capital": 0.5, "Coast": 0.25, "Uplands": 0.12})
    scenario = pd.DataFrame(
        [
            (2025, "fertility", 1, "", ""),
            (2045, "fertility", 1.12, "", ""),
            (2025, "life_expectancy", 82.5, "", "female"),
            (2060, "life_expectancy", 87.5, "", "female"),
            (2025, "life_expectancy", 78.7, "", "male"),
            (2060, "life_expectancy", 84.5, "", "male"),
            (2025, "attraction", 1, "Uplands", ""),
            (2040, "attraction", 1.1, "Uplands", ""),
            (2025, "immigration", 1, "", ""),
            (2035, "immigration", 0.85, "", ""),
        ],
        columns=["year", "measure", "value", "region", "sex"],
    )
    scenario["kind"] = np.where(scenario["measure"] == "life_expectancy", "target", "factor")
    assumptions = [
        (2035, "tfr", "", (1.3, 1.55, 1.8)),
        (2060, "life_expectancy", "female", (85, 87.5, 90)),
        (2060, "life_expectancy", "male", (82, 84.5, 87)),
        (2030, "net_migration", "", (2000, 6000, 10000)),
    ]
    variants = pd.DataFrame(
        [
            ("", 2025, name, "base", "total", "")
            for name in ("tfr", "life_expectancy", "net_migration")
        ]
        + [
            (variant, year, name, str(values[at]), "total", sex)
            for at, variant in enumerate(("low", "medium", "high"))
            for year, name, sex, values in assumptions
        ],
        columns=["variant", "year", "measure", "value", "kind", "sex"],
    )
    save(
        "synthetic_country",
        population=people,
        deaths=deaths,
        births=births,
        migration=migration[["year", "origin", "destination", "sex", "age", "count"]],
        immigration=events(mobility(age) * openness),
        emigration=events(mobility(age) * openness * 0.6),
        scenario=scenario,
        variants=variants,
        leavers=margin("origin", "sex", "age"),
        pair_totals=margin("origin", "destination"),
        groups=pd.DataFrame({"region": list(size), "group": ["Capital", "Provinces", "Provinces"]}),
    )


def wandering(
    random: np.random.Generator, persistence: float, shock: float, size: int = 1
) -> Iterator[np.ndarray]:
    """Series with x[t] = persistence × x[t−1] + shock × N(0, 1), which start in equilibrium."""
    value = random.normal(0, shock / np.sqrt(1 - persistence**2), size)
    while True:
        yield value
        value = persistence * value + random.normal(0, shock, size)


def series(
    random: np.random.Generator,
    sizes: Mapping[str, int] = SERIES_SIZES,
    years: range = range(2000, 2025),
) -> dict[str, pd.DataFrame]:
    """The deaths and births of the `years`, and the people at the start and the end of each.

    Whole persons are born, die and move at random, in regions of about the given `sizes`.

    - Death rates fall by about 2% a year at birth and 1.1% at age 90. Their national level is a
      random walk about that trend.
    - The national TFR wanders about 1.7, and each region's wanders about its own multiple of that.
    - A region's net migration per head is a national series, plus one of its own, plus a constant
      that is highest in the first region. The migrants are not listed.

    Mortality and fertility are lowest in the first region. Arrays are (region, sex, age).
    """
    keys = {"region": list(sizes), "sex": ["female", "male"], "age": range(91)}
    regions, age = len(sizes), np.arange(91)
    remoteness = np.linspace(-1, 1, regions)[:, None, None]
    first_mortality = death_rate(np.where(age < 90, age, 94), male=np.array([[False], [True]]))
    first_mortality = 1.6 * first_mortality * np.exp(0.08 * remoteness)
    childbearing = np.exp(-(((age - 30 + 1.5 * remoteness) / 5.4) ** 2) / 2) / 13.5
    childbearing *= (age >= 15) & (age <= 49)
    shape = np.exp(-first_mortality.cumsum(-1)) * np.where(age == 90, 3.5, 1)
    shape *= 1 + 0.2 * np.exp(-(((age - 38) / 12) ** 2))
    shape /= shape.sum((1, 2), keepdims=True)
    people = random.poisson(np.reshape(list(sizes.values()), (-1, 1, 1)) * shape)
    national_fertility, own_fertility = (
        wandering(random, 0.9, 0.03),
        wandering(random, 0.5, 0.015, regions),
    )
    national_migration, own_migration = (
        wandering(random, 0.7, 0.0012),
        wandering(random, 0.7, 0.0015, regions),
    )

    stocks, deaths, births, mortality_level = [people], [], [], 0.0
    for elapsed in range(len(years)):
        mortality_level += random.normal(0, 0.012)
        mortality = first_mortality * np.exp(mortality_level - (0.02 - 0.0001 * age) * elapsed)
        dying = -np.expm1(-mortality / 2)
        level = (next(national_fertility) + next(own_fertility))[:, None, None]
        fertility = 1.7 * np.exp(level + 0.1 * remoteness) * childbearing
        net = (next(national_migration) + next(own_migration))[:, None, None]
        net += 0.001 - 0.004 * remoteness

        # Everyone has a birthday in the middle of the year, which is when the children are born.
        died_early = random.binomial(people, dying)
        older = np.roll(people - died_early, 1, axis=-1)
        older[..., -1] += older[..., 0]
        older[..., 0] = 0
        born = random.poisson(fertility[:, 0] * (people + older)[:, 0] / 2)
        older[:, 1, 0] = random.binomial(born.sum(-1), 0.512)
        older[:, 0, 0] = born.sum(-1) - older[:, 1, 0]
        died_late = random.binomial(older, dying)
        older -= died_late

        moving = older * mobility(age)
        moving *= older.sum((1, 2), keepdims=True) / moving.sum((1, 2), keepdims=True)
        arrived = random.poisson(moving * (0.02 + net / 2))
        left = random.binomial(older, moving * (0.02 - net / 2) / np.maximum(older, 1))
        people = older + arrived - left
        stocks.append(people)
        deaths.append(died_early + died_late)
        births.append(born[:, 15:50])

    population = grid(year=range(years.start, years.stop + 1), **keys)
    mothers = grid(year=years, region=list(sizes), age=range(15, 50))
    return {
        "population": population.assign(count=np.ravel(stocks), population_at="start"),
        "deaths": grid(year=years, **keys).assign(count=np.ravel(deaths)),
        "births": mothers.assign(count=np.ravel(births)),
    }


def marital() -> None:
    """Women from age 15, who all start never married. Young divorcees remarry very fast."""
    states = {"never married": 1.15, "married": 0.9, "divorced": 1.25, "widowed": 1.1}
    ages = [15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 90]
    labels = [f"{a}-{b - 1}" for a, b in pairwise(ages)] + ["90+"]
    middle = pd.Series(np.add(ages, np.diff([*ages, 98]) / 2), labels)
    mortality = grid(state=list(states), age=labels, cause=["circulatory", "cancer", "other"])
    age = mortality["age"].map(middle)
    share = {"circulatory": age / 220, "cancer": 0.3 + 0 * age, "other": 0.7 - age / 220}
    part = sum(values * (mortality["cause"] == cause) for cause, values in share.items())
    mortality["rate"] = death_rate(age, male=False) * mortality["state"].map(states) * part
    moves = {
        ("never married", "married"): 0.11 * np.exp(-(((middle - 30) / 9) ** 2)) + 0.001,
        ("married", "divorced"): 0.03 * np.exp(-(middle - 17) / 22),
        ("married", "widowed"): death_rate(middle + 2, male=True),
        ("divorced", "married"): 0.55 * np.exp(-(middle - 17) / 11),
        ("widowed", "married"): 0.12 * np.exp(-(middle - 17) / 14),
    }
    migration = pd.concat(
        pd.DataFrame({"origin": origin, "destination": destination, "age": labels, "rate": rates})
        for (origin, destination), rates in moves.items()
    )
    radix = pd.DataFrame({"state": ["never married"], "count": [100_000]})
    save("synthetic_marital", mortality=mortality, migration=migration, radix=radix)


def download(rng: np.random.Generator, year: int) -> None:
    """A population as an office might hand it out, with titles, totals, codes and footnotes."""
    ages = ["Under 20", "20 to 39", "40 to 59", "60 to 79", "80 and over", "Not stated"]
    profile = np.array([5200, 6100, 5800, 4100, 1100, 40])[:, None] * [1, 1.04]
    districts = {
        name: rng.poisson(profile * size)
        for name, size in {
            "11 Arden": 1.3,
            "12 Brisk": 0.6,
            "21 Corve": 2.2,
            "22 Dunmow": 0.9,
        }.items()
    }
    places = {"00 Ardenia": sum(districts.values()), **districts}
    rows = [
        [f"Residents of Ardenia by district, age and sex, 30 June {year}"],
        ["Synthetic data: every figure is invented"],
        [],
        ["", "", year],
        ["District", "Age group", "Both sexes", "Males", "Females", "Females, %"],
    ]
    for name, counts in places.items():
        lines = zip(["All ages", *ages], [counts.sum(axis=0), *counts], strict=True)
        for at, (age, (men, women)) in enumerate(lines):
            numbers = [f"{count:,}" for count in (men + women, men, women)]
            rows.append(["" if at else name, age, *numbers, f"{100 * women / (men + women):.1f}"])
    rows += [[], ["Source: Statistics Ardenia, an invented office"]]
    (HOME / "synthetic_download").mkdir(exist_ok=True)
    with (HOME / "synthetic_download" / f"residents_{year}.csv").open("w", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    country(np.random.default_rng(2025))
    save("synthetic_series", packed=True, **series(np.random.default_rng(2000)))
    marital()
    for year in (2024, 2025):
        download(np.random.default_rng(year), year)
