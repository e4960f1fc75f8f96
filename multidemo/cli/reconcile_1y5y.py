"""`multidemo reconcile-1y5y`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.reconcile_1y5y.options import ReconcileOptions

command = analysis_command(
    "reconcile-1y5y",
    ReconcileOptions,
    """Convert migration between one year and five.

    Five times the one-year flows overstates five-year migration, because some people move again
    and again. Given both tables, this fits their share; the tables may differ in ages and sexes.
    Given one table, --alpha and --k, it converts that table to any span.

    Tables: transitions, parameters, summary; with both tables, comparison, eigenvectors and
    observed. On request: groups.

    \b
    Example:
      multidemo example britain_1971 gb
      multidemo reconcile-1y5y --one-year gb/one_year.csv \\
        --five-year gb/five_year_all_ages.csv -o transitions.csv
    """,
)
