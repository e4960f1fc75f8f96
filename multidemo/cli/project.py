"""`multidemo project`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.project.options import ProjectOptions

command = analysis_command(
    "project",
    ProjectOptions,
    """Project a population by region and age.

    DATA is a folder with population, deaths (or mortality), births (or fertility), migration, and
    any of immigration, emigration and net_migration. With no ages, growth replaces the rates.

    Tables: population, accounts, summary, by_region, total. On request: accounts_by_age, flows.

    \b
    Example:
      multidemo example us_1968 us
      multidemo project us --to 1998 -o results
    """,
)
