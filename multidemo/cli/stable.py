"""`multidemo stable`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.stable.options import StableOptions

command = analysis_command(
    "stable",
    StableOptions,
    """Where today's rates lead: the stable population.

    DATA is a folder with deaths (or mortality), births (or fertility) and migration, or with a
    growth table. With a population, the result is its stable equivalent; without, shares.

    Tables: summary, system, population, by_region, reproduction, and replacement or forgetting
    with their options.

    \b
    Example:
      multidemo example us_1968 us
      multidemo stable us --replacement uniform
    """,
)
