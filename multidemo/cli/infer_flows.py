"""`multidemo infer-flows`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.infer_flows.options import InferFlowsOptions

command = analysis_command(
    "infer-flows",
    InferFlowsOptions,
    """Estimate detailed migration from totals.

    From margins over any keys, matched by label; from the population at two dates, with standard
    rates as the prior; or from net migration, with counts as the prior. The flows are valid
    migration input for the other commands.

    Tables: flows, fit; from stocks or net migration, attraction and vital; with --observed,
    errors, by_size, by_error and by_size_and_error.

    \b
    Example:
      multidemo example austria_1971 at
      multidemo infer-flows --margin at/origin_destination.csv \\
        --margin at/departures.csv --margin at/arrivals.csv -o flows.csv
    """,
)
