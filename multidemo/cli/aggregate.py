"""`multidemo aggregate`."""

from multidemo.cli.command import analysis_command
from multidemo.commands.aggregate.options import AggregateOptions

command = analysis_command(
    "aggregate",
    AggregateOptions,
    """Make a smaller model, and see what that costs.

    DATA is as for project. The folder that -o names is a model that every other command reads.

    Tables: the smaller model's, and groups. With --compare or --shrink: comparison, ranking, and
    for a merged model matrices, long_run, aggregation and memory.

    \b
    Example:
      multidemo example australia_1966 au
      multidemo aggregate au --regions au/groups.csv --compare --steps 7 -o small
    """,
)
