"""`multidemo report`."""

from typing import Any

from multidemo.cli.command import declared_command
from multidemo.commands.report.options import ReportOptions


def _run(**values: Any) -> None:
    options = ReportOptions(**values)
    from multidemo.commands.report.run import write_report
    from multidemo.display.terminal import Terminal

    path, cautions = write_report(options)
    for text in cautions:
        Terminal(stderr=True).say("Warning", text, "bold yellow")
    if not options.quiet:
        Terminal().say("Wrote", str(path), "dim")


command = declared_command(
    "report",
    ReportOptions,
    _run,
    """Turn a folder of results into one HTML page.

    DIR is what an analysis wrote with -o. The page has the assumptions, headline tables, figures
    and provenance, and needs no network.

    \b
    Example:
      multidemo example us_1968 us
      multidemo project us --to 1998 -o results
      multidemo report results -o report.html
    """,
)
