"""Each probable slip gets a warning, and the row that the warning gives then works without one."""

import re

import pandas as pd
import pytest

import multidemo
from tests.model.scenario.rows import BASE, PLAIN, project, rows
from tests.properties.countries import summed_over

# Fertility in the North is a quarter higher than elsewhere.
UNEQUAL = PLAIN.changed(
    fertility=BASE["fertility"].assign(
        count=lambda f: f["count"] * (1 + (f["region"] == "North") / 4)
    )
)


def advised(warning):
    line, headers = re.search(r"`(.*?)` under the headers `(.*?)`", warning).groups()
    return rows(line, headers=headers)


@pytest.mark.parametrize(
    ("lines", "says", "row", "kept"),
    [
        (
            ["2020,immigration,800"],
            "immigration is multiplied by 800",
            "2020,immigration,800,total",
            0,
        ),
        (["2020,fertility,1.6"], "If that is tfr", "2020,tfr,1.6,total", 0),
        (
            ["2035,tfr,1.2,total"],
            r"jumps from the observed 1\.\d+ to 1.2 in the base year",
            "2020,tfr,base,total",
            1,
        ),
        (["2035,births,9999,total,West"], "births jumps", "2020,births,base,total,West", 1),
        (
            ["2020,tfr,base", "2035,tfr,1.2"],
            "every region gets the same tfr",
            "2035,tfr,1.2,total",
            1,
        ),
        (["2030,immigration,50,add"], "holds from 2020 already", "2029,immigration,0,add", 1),
        (["2020,births,0.1,add"], "takes 0.1 as persons", "2020,births,1.1,factor", 0),
        (["2020,fertility,1.1,,,,70-74"], "matches nothing", "2020,fertility,1.1", 0),
        (["2020,migration,1.1,,West,,,West"], "matches nothing", "2020,migration,1.1,West", 0),
    ],
)
def test_a_slip_and_its_remedy(lines, says, row, kept):
    [warning] = (text for text in project(*lines, inputs=UNEQUAL).warnings if re.search(says, text))
    assert f"`{row}`" in warning
    mended = UNEQUAL.run(scenario=pd.concat([rows(*lines)[:kept], advised(warning)]))
    assert not any(re.search(says, text) for text in mended.warnings)


@pytest.mark.parametrize(
    "lines",
    [
        ["2020,tfr,base,total", "2035,tfr,1.2,total"],
        ["2020,tfr,base", "2035,tfr,1.2,target"],
        ["2020,fertility,1", "2035,fertility,1.5"],
        ["2020,immigration,12,factor,West"],
        ["2020,net_migration,base", "2035,net_migration,500,total"],
    ],
)
def test_what_is_said_outright_gets_no_warning(lines):
    assert project(*lines, inputs=UNEQUAL).warnings == []


def test_a_sex_that_the_model_lacks_matches_nothing():
    women = {name: table.query("sex == 'female'") for name, table in BASE.items() if "sex" in table}
    warnings = project("2020,mortality,0.9,,,male", inputs=PLAIN.changed(**women)).warnings
    assert any("row 1 matches nothing, as the model has no males" in text for text in warnings)


def test_an_error_that_a_level_causes_names_it():
    with pytest.raises(multidemo.MultidemoError, match="write `2020,births,90000,total`"):
        project("2020,births,90000", steps=300)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["2020,tfr,1.5,totl"], 'row 1: "totl" is not a kind.\nDid you mean "total"'),
        (["2020,tfr,bse,total"], "Give a number, or base"),
        (["2020,tfr,1.5,,,,20-24"], "sums up all ages"),
        (["2020,deaths,1.5,,,,,West"], "cannot be set for one destination"),
        (["2020,deaths,1.5,,,,95+"], r"only a part of the model's last group, 85\+"),
        (["2020,attraction,500,add"], "attraction is a factor"),
        (["2020,births,500,target"], "births has no target"),
        (["2020,mortality,-0.1"], "a fall of 10%, write `2020,mortality,0.9,factor`"),
        (["2020,immigration,+10%"], "Write `2020,immigration,1.1,factor`"),
        (["2020,e0,5%,add"], "Write `2020,e0,1.05,factor`"),
        (["2020,births,90%,total"], "write `2020,births,0.9,factor`"),
        (["2020,tfr,1.5,total,Ruritania"], "For all regions, leave the cell empty"),
    ],
)
def test_rows_that_have_no_meaning(lines, message):
    with pytest.raises(multidemo.DataError, match=message):
        project(*lines)


def test_years_may_run_across_the_columns():
    wide = rows(
        "tfr,total,base,1.2,", "immigration,add,0,,800", headers="measure,kind,2020,2025,2030"
    )
    long = project(
        "2020,tfr,base,total",
        "2025,tfr,1.2,total",
        "2020,immigration,0,add",
        "2030,immigration,800,add",
    )
    for missing in ("error", "zero"):
        assert PLAIN.run(scenario=wide, missing=missing)["population"].equals(long["population"])


def test_of_two_rows_that_set_the_same_the_later_holds():
    result = project("2020,deaths,0.9", "2020,mortality,0.8,factor")
    assert result["population"].equals(project("2020,deaths,0.8")["population"])
    assert "row 1 is not used" in result.warnings[0]


@pytest.mark.parametrize(
    ("lines", "row"),
    [
        (
            ["2020,net_migration,base,total", "2020,immigration,2,factor"],
            "2020,net_migration,2,factor",
        ),
        (["2020,births,base,total", "2020,tfr,1.2,factor"], "2020,births,1.2,factor"),
        (["2020,deaths,base,total", "2020,e0,2,add"], "2020,deaths,VALUE,add"),
        (["2020,e0,base,total", "2020,e0,2,add,,female", "2020,e0,2,add,,male"], "2020,e0,2,add"),
        (["2020,tfr,base,total", "2020,fertility,1.1,factor,North"], None),
        (["2020,tfr,base,total", "2020,fertility,1.1,factor"], None),
        (["2020,net_migration,base,total", "2020,emigration,2,factor"], None),
    ],
)
def test_a_row_that_a_total_undoes(lines, row):
    undone = [text for text in project(*lines).warnings if "met regardless" in text]
    assert bool(undone) == bool(row)
    assert all(f"`{row}`" in text for text in undone)


def test_the_factor_that_is_advised_for_a_net_total_works_with_gross_flows():
    found = project("2020,net_migration,900,total", "2020,net_migration,2,factor")
    assert found["total_indicators"]["net_external"].tolist() == pytest.approx([1800, 1800])


@pytest.mark.parametrize(
    ("age", "is_warned"), [("20", True), ("20-24", False), ("20-20", False), ("18", False)]
)
def test_a_round_age_is_one_year_after_graduation(age, is_warned):
    warnings = project(f"2020,fertility,0.5,,,,{age}", age_width=1, steps=1).warnings
    assert any("write `2020,fertility,0.5,20-24`" in text for text in warnings) == is_warned


def test_an_empty_value_is_never_zero():
    with pytest.raises(multidemo.DataError, match="Fill in"):
        project("2020,fertility,1", "2030,fertility,,", missing="zero")


def test_total_stands_for_all_regions_sexes_and_ages():
    assert project("2020,deaths,0.9,,Total,Both sexes,All ages")["population"].equals(
        project("2020,deaths,0.9")["population"]
    )


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("Council", "West", "region"),
        ("Who", "women", "sex"),
        ("Who", "65+", "age"),
        ("Type", "add", "kind"),
    ],
)
def test_a_key_under_an_unknown_header_is_not_ignored(header, cell, key):
    scenario = rows(f"2020,immigration,2,{cell}", headers=f"year,measure,value,{header}")
    with pytest.raises(multidemo.DataError, match=f"--column scenario.{key}={header}"):
        PLAIN.run(scenario=scenario)
    found = PLAIN.run(scenario=scenario, column=f"scenario.{key}={header}")
    assert found["population"].equals(
        PLAIN.run(scenario=scenario.rename(columns={header: key}))["population"]
    )


def test_a_period_is_its_first_year():
    assert any("a period stands for" in text for text in project("2020-2029,deaths,0.9").warnings)


def test_a_total_fertility_per_woman_in_a_model_without_sexes():
    tables = {name: summed_over(table, "sex") for name, table in BASE.items()}
    result = project("2020,tfr,base,total", "2035,tfr,1.5,total", inputs=PLAIN.changed(**tables))
    assert any("write `2035,tfr,0.75,total`" in text for text in result.warnings)
