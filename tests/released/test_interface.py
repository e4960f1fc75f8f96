"""Nothing that was released disappears. New things may be added."""

import json

import pytest

from tests.released import interface

RELEASED = json.loads(interface.STORED.read_text(encoding="utf-8"))


def lost(released, current):
    return [name for name in released if name not in current]


def test_public_names_stay():
    assert lost(RELEASED["names"], interface.names()) == []


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_keeps_its_arguments_flags_and_choices(name):
    released, current = RELEASED["commands"][name], interface.commands()[name]
    assert current["arguments"][: len(released["arguments"])] == released["arguments"]
    assert lost(released["flags"], current["flags"]) == []
    assert lost(released["choices"], current["choices"]) == []


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_parameters_and_their_defaults(name):
    released, current = RELEASED["functions"][name], interface.functions()[name]
    assert current["positional"][: len(released["positional"])] == released["positional"]
    assert lost(released["keywords"], current["keywords"]) == []


@pytest.mark.parametrize("run", RELEASED["runs"])
def test_a_run_keeps_its_tables_and_their_columns_in_order(run):
    released, current = RELEASED["runs"][run], interface.tables(run)
    assert current["written"][0] == released["written"][0]
    assert lost(released["written"], current["written"]) == []
    for table, header in released["headers"].items():
        columns = header.split(",")
        assert current["headers"][table].split(",")[: len(columns)] == columns, table
