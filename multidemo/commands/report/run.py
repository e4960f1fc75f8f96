"""A folder of results as one page that needs no other file and no network."""

import base64
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from multidemo.batch.store.part import read_part
from multidemo.command import Analysis
from multidemo.commands.registry import all_commands
from multidemo.commands.report.options import ReportOptions
from multidemo.display.cell_format import visible
from multidemo.display.figure_data import FigureData, read_record
from multidemo.display.figures.fonts import FallbackFonts
from multidemo.display.figures.maps import maps
from multidemo.display.figures.primitives import NO_FIGURES, Figures, Painter, Panel
from multidemo.display.figures.render import panels_of, rendered
from multidemo.display.text_table import text_table
from multidemo.errors import import_extra
from multidemo.log import Log
from multidemo.options.declare import texts
from multidemo.results.summary_view import block_of
from multidemo.tables.files.parquet_folder import ParquetFolder
from multidemo.tables.write.destination import PARTS, checksum, write_file


def write_report(options: ReportOptions) -> tuple[Path, list[str]]:
    """Write the page. Return its path, and its warnings about the folder or figures."""
    jinja2 = import_extra("jinja2", "plot", "report")
    folder = Path(options.folder or "")
    record = read_record(folder)
    log = Log(warnings=_changes_since_run(folder, record))
    data = FigureData.of_folder(folder, record, texts(options.show))
    figures = _figures_of(record["command"])
    painters: list[Painter] = []
    if options.map:
        painters.append(partial(maps, mapped=figures.mapped, file=Path(options.map), log=log))
    panels = panels_of(data, figures, painters)
    page = _page(jinja2, record, panels, log)
    path = Path(options.output or folder / "report.html")
    write_file(path, [Path(options.map)] if options.map else [], lambda s: s.write(page.encode()))
    return path, log.warnings


def _page(jinja2: Any, record: Mapping[str, Any], panels: Sequence[Panel], log: Log) -> str:
    """Fill in `page.html`. The figures are embedded in it as SVG."""
    fonts = FallbackFonts()
    figures = [(p.title, base64.b64encode(rendered([p], "svg", fonts)).decode()) for p in panels]
    fonts.warn(log, "the report's figures")
    blocks = map(block_of, record.get("headline", ()))
    template = files("multidemo.commands.report").joinpath("page.html").read_text("utf-8")
    page: str = (
        jinja2.Environment(autoescape=True, finalize=_safe_to_show)
        .from_string(template)
        .render(
            run=record,
            notes=[*record.get("notes", ()), *log.notes],
            cautions=[*log.warnings, *record.get("problems", ()), *record.get("warnings", ())],
            blocks=[block if isinstance(block, str) else text_table(block) for block in blocks],
            figures=figures,
            options={
                name: value
                for name, value in record["options"].items()
                if value not in (None, []) and value is not False
            },
        )
    )
    return page


def _figures_of(name: str) -> Figures:
    """The figures of the command that wrote a folder. One that is not known here has none."""
    for command in all_commands():
        if isinstance(command, Analysis) and command.name == name and command.load_figures:
            return command.load_figures()
    return NO_FIGURES


def _changes_since_run(folder: Path, record: Mapping[str, Any]) -> list[str]:
    """A warning for each way in which the folder differs from what `run.json` describes."""
    changes = []
    for output in record["outputs"]:
        path = folder / Path(output["file"]).name
        if not path.exists():
            changes.append(f"{path.name} is missing.")
        elif path.is_dir():
            ParquetFolder.search(path).report_left_out(path.name, log := Log())
            changes += log.warnings
        elif output["sha256"] and checksum(path) != output["sha256"]:
            changes.append(f"{path.name} has changed since the run. The headline tables have not.")
    parts = record.get("parts", ())
    if absent := sum(not _is_current(folder, name, record) for name in parts):
        changes.append(
            f"{absent:,} of {len(parts):,} groups are not done, or had other options or input."
        )
    if parts and record.get("parts_summarised") != len(parts) - absent:
        changes.append(
            "The assumptions and headline tables may lack some groups. To renew them, run a "
            "shard again with --resume."
        )
    return changes


def _is_current(folder: Path, name: str, record: Mapping[str, Any]) -> bool:
    """Whether a part is in the folder, and was made with the options and input of the record."""
    part = read_part(folder / PARTS / f"{Path(name).name}.json")
    return part is not None and part.belongs_to(record.get("settings", ""), record.get("files", ""))


def _safe_to_show(value: object) -> object:
    """Spell out a value's control characters. The HTML that a template's macro gives is kept."""
    return value if hasattr(value, "__html__") else visible(value)
