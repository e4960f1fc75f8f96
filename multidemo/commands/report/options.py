"""The options of `report`."""

import os
from dataclasses import dataclass

from multidemo.errors import UsageError
from multidemo.options.declare import Options, Texts, option
from multidemo.options.running import SHOW_HELP

Location = str | os.PathLike[str] | None


@dataclass(frozen=True)
class ReportOptions(Options):
    folder: Location = option(None, "A folder of results.", "path", positional=True, metavar="DIR")
    output: Location = option(
        None, "The page. Default: report.html in DIR.", "path", metavar="FILE.html", short="-o"
    )
    map: Location = option(
        None,
        "Polygons of the regions, for maps of results and flows.",
        "path",
        metavar="FILE.geojson",
    )
    show: Texts = option((), SHOW_HELP, metavar="NAME", repeatable=True)
    quiet: bool = option(False, "Print only warnings.", "flag", short="-q")

    def check(self) -> None:
        if self.folder is None:
            raise UsageError("No folder was given.", "Name one that an analysis wrote with -o.")
        if not os.fspath(self.output or ".html").lower().endswith((".html", ".htm")):
            raise UsageError(f"-o {self.output} is not a page.", "Give a name that ends in .html.")
