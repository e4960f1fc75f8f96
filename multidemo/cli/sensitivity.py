"""`multidemo sensitivity`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.sensitivity.options import SensitivityOptions

command = analysis_command(
    "sensitivity",
    SensitivityOptions,
    """Which rates matter to an outcome, and by how much.

    One run gives the exact derivative and elasticity for every death, birth and migration rate.
    DATA is as for project.

    Tables: sensitivity, totals, outcome; for a population, base; with their options,
    contributions, target, change_life_table and change_population.

    \b
    Example:
      multidemo example us_1968 us
      multidemo sensitivity us --of population --to 1998 --region South \\
        --target 50000000 --adjust migration --adjust-region South
    """,
)
