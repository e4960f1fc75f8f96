"""The command line. Nothing heavy is imported until a command runs."""

import click

from multidemo.cli import (
    aggregate,
    check,
    example,
    infer_flows,
    lifetable,
    project,
    reconcile_1y5y,
    report,
    schedule,
    sensitivity,
    simulate,
    stable,
)
from multidemo.cli.command import Program
from multidemo.version import __version__

_COMMANDS = (
    lifetable,
    project,
    stable,
    sensitivity,
    simulate,
    infer_flows,
    reconcile_1y5y,
    aggregate,
    schedule,
    check,
    report,
    example,
)


@click.group(
    cls=Program,
    commands=[module.command for module in _COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="multidemo", message="%(prog)s %(version)s")
def main() -> None:
    """Multiregional and multistate demography, from tidy tables.

    \b
    Example:
      multidemo example us_1968 us
      multidemo project us --to 1998
    """
