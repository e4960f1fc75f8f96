"""Whether the kind of a scenario's row suits its measure, and its value suits both."""

from collections.abc import Collection, Mapping
from typing import Any

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.scenario.measures import INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.schema.spec import DOUBTFUL, PERCENT
from multidemo.schema.table_kinds import EXTERNAL

Fault = tuple[str, str] | None  # a cause and its way out

_SIGNED = 2  # in the column PERCENT
_LEAST_PERCENTAGE = 0.5  # A lower one is more likely a change than a factor.


def check_value(
    path: ScenarioPath, row: Mapping[Any, Any], tables: Collection[str], log: Log
) -> None:
    """Refuse a path of one `row` that has no meaning in a model with these `tables`."""
    fault, (value,) = _fault_of_kind(path, tables), path.values
    if fault is None and value is not None:
        fault = _fault_of_form(path, value, row) or _fault_of_size(path, value)
    if fault:
        raise DataError(f"{path.place}: {fault[0]}.", fault[1])
    if row[PERCENT] and value is not None and value < _LEAST_PERCENTAGE:
        log.warn(
            f"{path.place}: {value:.0%} multiplies {path.name} by {value:g}. If it is a change, "
            f"write {_as_factor(path, value)}."
        )


def _as_factor(path: ScenarioPath, change: float) -> str:
    return path.row(path.years[0], 1 + change, kind="factor")


def _fault_of_kind(path: ScenarioPath, tables: Collection[str]) -> Fault:
    if path.measure == "attraction" and path.kind is not PathKind.FACTOR:
        return "attraction is a factor", "For persons a year, use the measure in_migration."
    if path.kind is PathKind.TARGET and path.measure not in INDICATORS:
        return f"{path.name} has no target", "For persons a year, make the kind total."
    is_gross = path.measure in EXTERNAL and path.measure != "net_migration"
    has_net_alone = [name for name in EXTERNAL if name in tables] == ["net_migration"]
    if path.kind is PathKind.TOTAL and is_gross and has_net_alone:
        cause = f"the model has only net migration, so it cannot count {path.measure}"
        return cause, "Give a total for net_migration."
    return None


def _fault_of_form(path: ScenarioPath, value: float, row: Mapping[Any, Any]) -> Fault:
    """The fault in how a number is written: as a percentage, or with a mark that is in doubt."""
    if row[PERCENT] == _SIGNED or (row[PERCENT] and path.kind is PathKind.ADD):
        cause = f"a change of {100 * value:+g}% must be given as a factor"
        return cause, f"Write {_as_factor(path, value)}."
    if row[PERCENT] and path.kind is not PathKind.FACTOR:
        cause = f"a {path.kind} cannot be a percentage"
        return cause, f"For a share of the table's own, write {_as_factor(path, value - 1)}."
    if row[DOUBTFUL] and path.is_in_persons:
        return (
            f"the value may be {value:g} or {value * 1000:.0f} persons",
            "Write it with no mark between the thousands, or name the decimal mark with --decimal.",
        )
    return None


def _fault_of_size(path: ScenarioPath, value: float) -> Fault:
    measure, kind = path.measure, path.kind
    if kind is PathKind.ADD or (measure, kind) == ("net_migration", PathKind.TOTAL):
        return None
    if value == 0 and measure in ("life_expectancy", "attraction"):
        return f"{measure} cannot be zero", "Give a positive value."
    if value >= 0:
        return None
    if kind is PathKind.FACTOR and value > -1:
        advice = f"a fall of {-100 * value:g}%, write {_as_factor(path, value)}"
    elif measure == "net_migration":
        advice = f"persons a year, write {path.row(path.years[0], value, kind='total')}"
    else:
        advice = f"a fall by so much, write {path.row(path.years[0], value, kind='add')}"
    return f"the value {value:g} is negative, which a {kind} cannot be", f"If it is {advice}."
