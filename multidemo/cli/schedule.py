"""`multidemo schedule`."""

import click

from multidemo.cli.command import Program, analysis_command
from multidemo.commands.schedule.options import CausesOptions, FitOptions, GenerateOptions

fit = analysis_command(
    "schedule fit",
    FitOptions,
    """Fit a model profile to each schedule.

    FILE has rates by age, or counts with an exposure column or --population. Every combination
    of its other columns is one schedule. No starting values are needed.

    Tables: parameters, fitted, rates.

    \b
    Example:
      multidemo example synthetic_country land
      multidemo schedule fit land/migration.csv --population land/population.csv \\
        --rates-out smooth.csv
    """,
)
generate = analysis_command(
    "schedule generate",
    GenerateOptions,
    """Make rates from parameters or a level.

    FILE has a row for each schedule: its parameters, as fit writes them, or just a level. With no
    parameters, the profile is the standard one of Rogers and Castro.

    Tables: rates, measures.

    \b
    Example:
      multidemo schedule generate --level 1.5 --ages 0:85 --age-width 5 -o -
    """,
)
causes = analysis_command(
    "schedule causes",
    CausesOptions,
    """Split a schedule by cause, or explain it by profiles.

    FILE is as for fit, with a cause column; or, with --profiles, it is a total.

    Tables: causes, profiles, total, rates.

    \b
    Example:
      multidemo example synthetic_marital women
      multidemo schedule causes women/mortality.csv --kind mortality \\
        --delete-cause cancer
    """,
)


@click.group("schedule", cls=Program, commands=[fit, generate, causes])
def command() -> None:
    """Model age profiles: fit them, generate them, split them by cause.

    \b
    Example:
      multidemo schedule generate --level 1.5 -o standard.csv
      multidemo schedule fit standard.csv --model 7
    """
