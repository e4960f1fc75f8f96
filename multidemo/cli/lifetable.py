"""`multidemo lifetable`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.lifetable.options import LifetableOptions

command = analysis_command(
    "lifetable",
    LifetableOptions,
    """Where lives are spent: the multistate life table.

    DATA is a folder with deaths (or mortality), migration and, for counts, population. A region
    can be any state of life, such as married or employed.

    Tables: by_residence, by_birth, summary, by_age, lifetime, stays, moves, population_based and,
    with rates by birthplace, pooled. On request: moves_by_birth.

    \b
    Example:
      multidemo example us_1968 us
      multidemo lifetable us --ages 0,20,65 -o results
    """,
)
