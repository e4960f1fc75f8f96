import io
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import multidemo
from multidemo.commands.example.run import samples
from tests.builders import ROOT, SAMPLES, US, table
from tests.reference import System


def test_version(cli):
    assert cli("--version").output == f"multidemo {multidemo.__version__}\n"


def test_help_loads_nothing_heavy():
    script = (
        "import sys, multidemo.cli; print({'pandas', 'scipy', 'numpy', 'pyarrow'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT) == "set()\n"


@pytest.mark.parametrize("sample", samples(), ids=lambda sample: sample.name)
def test_every_sample_is_listed_and_runs_as_suggested(cli, sample):
    assert sample.name in cli("example").output
    suggested = cli("example", sample.name, "my data").output.partition("Try: multidemo ")[2]
    assert "Read" in cli(*shlex.split(suggested)).output


def test_the_index_lists_every_sample():
    assert {sample.name for sample in samples()} == {
        path.name for path in SAMPLES.iterdir() if path.is_dir()
    }


def test_example_overwrites_nothing(cli):
    Path("deaths.csv").write_text("mine")
    assert "deaths.csv exists" in cli("example", "us_1968", ".", status=1).stderr
    assert [path.name for path in Path().iterdir()] == ["deaths.csv"]


def test_pipes(cli):
    result = cli(
        "project",
        US,
        "--deaths",
        "-",
        "--steps",
        1,
        "-o",
        "-",
        "--table",
        "accounts",
        input=(US / "deaths.csv").read_bytes(),
    )
    expected = multidemo.project(US, steps=1)["accounts"]
    found = pd.read_csv(io.StringIO(result.stdout), float_precision="round_trip")
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_exact=True)
    assert "Projection from 1968 to 1973" in result.stderr


def test_quiet_keeps_warnings(cli):
    result = cli("lifetable", US, "--quiet", "--where", "region!=Suoth")
    assert (result.stdout, result.stderr[:8]) == ("", "Warning:")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "migration",
            "South,North,5-9",
            "South,Nrth,5-9",
            'migration.csv, row 3: destination "Nrth"',
        ),
        ("deaths", ",1504", ",-1504", 'deaths.csv, row 3: count "-1504" is negative'),
        ("births", "South,15-19", "South,10-14", "births.csv, row 3: duplicate of row 2"),
        ("population", "1968,South,5-9,3542782\n", "", "population.csv, row 2: a gap in the ages"),
    ],
)
def test_bad_data_ends_in_one_message_and_no_output(cli, name, old, new, message):
    Path(f"{name}.csv").write_text((US / f"{name}.csv").read_text().replace(old, new))
    result = cli("project", US, f"--{name}", f"{name}.csv", "--to", 1998, "-o", "out", status=1)
    assert result.stderr.startswith(f"Error: {message}")
    assert (result.stdout, result.stderr.count("Error"), Path("out").exists()) == ("", 1, False)


def test_missing_files(cli):
    assert (
        "nowhere.csv does not exist"
        in cli("stable", US, "--births", "nowhere.csv", status=1).stderr
    )
    assert (
        "no deaths or mortality table"
        in cli("lifetable", "--migration", US / "migration.csv", status=1).stderr
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "--to 1998 --steps 2",
        "--steps 0",
        "--steps 1 --where sex",
        "--steps 1 -o out.docx.zip",
        "--steps 1 --table nope",
        "--steps 1 --pool 9:1",
    ],
)
def test_bad_usage(cli, arguments):
    assert "Error" in cli("project", US, *arguments.split(), status=2).stderr


def test_check_lists_every_problem_and_writes_nothing(cli):
    cli("example", "us_1968", "us")
    for name, old, new in [
        ("deaths", ",1504", ",-1"),
        ("deaths", ",1161", ",x1"),
        ("births", "North,15", "West,15"),
    ]:
        path = Path("us", f"{name}.csv")
        path.write_text(path.read_text().replace(old, new))
    result = cli("check", "us", "-o", "tidy", status=1)
    assert result.stderr.count("Error:") == 3
    assert "Read as" in result.stdout
    assert not Path("tidy").exists()


@pytest.fixture(scope="module")
def many_regions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    system = System.random(0, regions=400, ages=5)
    names = {region: f"The Rather Long Name of District {region}" for region in system.regions}
    for name, frame in system.tables().items():
        labels = {
            key: frame[key].map(names)
            for key in ("region", "origin", "destination")
            if key in frame
        }
        frame.assign(**labels).to_parquet(folder / f"{name}.parquet")
    return folder


@pytest.mark.parametrize("command", ["lifetable", "project --steps 1", "stable", "simulate"])
def test_summaries_stay_readable_with_many_long_named_regions(cli, many_regions, command):
    shutil.copytree(many_regions, ".", dirs_exist_ok=True)
    lines = cli(*command.split(), ".").stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert len(lines) < 100


def test_labels_are_never_markup_or_escape_codes(cli):
    table("rate", 0.1, region=["[bold]A[/]", "\x1b[31mB", ":smile:"], age=[0]).to_csv(
        "mortality.csv", index=False
    )
    shown = cli("lifetable", ".").stdout + cli("lifetable", ".", "--origin", "x", status=1).stderr
    assert "\x1b" not in shown
    assert all(label in shown for label in ("[bold]A[/]", r"\x1b[31mB", ":smile:"))
