"""The list of commands, from which the command line and the Python functions are built."""

from collections.abc import Iterator
from typing import Any

from multidemo.command import Analysis, CommandGroup, Utility
from multidemo.commands.aggregate.command import AGGREGATE
from multidemo.commands.check.command import CHECK
from multidemo.commands.example.command import EXAMPLE
from multidemo.commands.forecast.command import FORECAST
from multidemo.commands.infer_flows.command import INFER_FLOWS
from multidemo.commands.lifetable.command import LIFETABLE
from multidemo.commands.project.command import PROJECT
from multidemo.commands.reconcile_1y5y.command import RECONCILE_1Y5Y
from multidemo.commands.report.command import REPORT
from multidemo.commands.schedule.command import SCHEDULE
from multidemo.commands.sensitivity.command import SENSITIVITY
from multidemo.commands.simulate.command import SIMULATE
from multidemo.commands.smooth.command import SMOOTH
from multidemo.commands.stable.command import STABLE

# In the order in which `multidemo --help` lists them.
COMMANDS: tuple[Analysis[Any] | Utility[Any] | CommandGroup, ...] = (
    LIFETABLE,
    PROJECT,
    FORECAST,
    STABLE,
    SENSITIVITY,
    SIMULATE,
    INFER_FLOWS,
    RECONCILE_1Y5Y,
    SMOOTH,
    AGGREGATE,
    SCHEDULE,
    CHECK,
    REPORT,
    EXAMPLE,
)


def all_commands() -> Iterator[Analysis[Any] | Utility[Any]]:
    """Every command that can be run, with a group's members in the place of the group."""
    for entry in COMMANDS:
        yield from entry.commands if isinstance(entry, CommandGroup) else [entry]
