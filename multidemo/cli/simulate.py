"""`multidemo simulate`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.simulate.options import SimulateOptions

command = analysis_command(
    "simulate",
    SimulateOptions,
    """Draw individual life histories from the rates.

    DATA is as for lifetable. Rates are constant within an age group, so the means are those of
    the life table with --method exponential.

    Tables: lives (a row for each stay), summary, moves, years.

    \b
    Example:
      multidemo example us_1968 us
      multidemo simulate us --people 100000 --seed 1 -o lives.parquet
    """,
)
