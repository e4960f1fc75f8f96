"""The way in for the command line and the Python functions."""

from multidemo.batch.single import Run
from multidemo.options.draws import is_resampled
from multidemo.options.running import RunOptions


def start(command: str, options: RunOptions, browsed: bool = False) -> Run:
    """A single run loads nothing that groups and draws need."""
    if options.splitting() or is_resampled(options):
        from multidemo.batch.multiple import ManyRuns

        return ManyRuns(command, options, browsed)
    return Run(command, options, browsed)
