"""`multidemo check`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.check.options import CheckOptions

command = analysis_command(
    "check",
    CheckOptions,
    """Show how tables are read, and list every problem.

    DATA is a folder or workbook of tables, or one table. With -o, the tables are written tidied.

    \b
    Example:
      multidemo example us_1968 us
      multidemo check us --as-rates -o rates
    """,
)
