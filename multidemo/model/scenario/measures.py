"""The measures and kinds that a scenario's rows can have, and what each measure acts on."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection import indicators
from multidemo.engine.projection.indicators import Pooling
from multidemo.schema.table_kinds import EVERYTHING, KINDS


class PathKind(StrEnum):
    """What a row's value is. An empty kind is a `TARGET` for an indicator, and else a `FACTOR`."""

    TARGET = "target"
    """The level of an indicator in each selected region and sex."""
    TOTAL = "total"
    """The level that the selected regions and sexes have together."""
    ADD = "add"
    """Persons a year on top of a flow, or a change in an indicator."""
    FACTOR = "factor"


@dataclass(frozen=True)
class Indicator:
    """A measure that sums up the age schedule of a `component`, whose rates give its `events`."""

    component: str
    events: str
    level: Callable[[VitalRates, Pooling | None], FloatArray]


INDICATORS = {
    "tfr": Indicator("fertility", "births", indicators.total_fertility),
    "life_expectancy": Indicator("mortality", "deaths", indicators.life_expectancy),
    "gmr": Indicator("migration", "moves", indicators.gross_migraproduction),
}
# Each measure, and the component that it acts on.
COMPONENTS = {
    **{name: indicator.component for name, indicator in INDICATORS.items()},
    **dict.fromkeys(("attraction", "migration", "in_migration"), "migration"),
    **{name: name for name in EVERYTHING if KINDS[name].takes_factor},
}
ALIASES = {
    **{name: kind.component for name, kind in KINDS.items()},
    "out_migration": "migration",
    "e0": "life_expectancy",
}
# The measures that can be given in persons a year, with the events that they count and their signs.
COUNTED = {
    "fertility": {"births": 1},
    "mortality": {"deaths": 1},
    "migration": {"moves": 1},
    "emigration": {"emigrants": 1},
    "immigration": {"immigrants": 1},
    "net_migration": {"immigrants": 1, "emigrants": -1},
}
