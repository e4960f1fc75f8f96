"""The command line. Nothing heavy is imported until a command runs."""

import click

from multidemo.cli import (
    check,
    example,
    infer_flows,
    lifetable,
    project,
    reconcile_1y5y,
    simulate,
    stable,
)
from multidemo.cli.command import Program
from multidemo.version import __version__


@click.group(
    cls=Program,
    commands=[
        each.command
        for each in (
            lifetable,
            project,
            stable,
            simulate,
            infer_flows,
            reconcile_1y5y,
            check,
            example,
        )
    ],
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
