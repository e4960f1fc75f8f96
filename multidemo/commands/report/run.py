"""A folder of results as one page that needs no other file and no network."""

import base64
from collections.abc import Mapping
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from multidemo.batch.store.parts import read_part
from multidemo.command import Analysis
from multidemo.commands.registry import all_commands
from multidemo.commands.report.options import ReportOptions
from multidemo.display.cell_format import visible
from multidemo.display.figure_data import FigureData, read_record
from multidemo.display.figures.maps import maps
from multidemo.display.figures.primitives import Figures
from multidemo.display.figures.render import panels_of, rendered
from multidemo.display.text_table import text_table
from multidemo.errors import import_extra
from multidemo.options.declare import texts
from multidemo.results.summary_view import block_of
from multidemo.tables.write.destination import PARTS, checksum, write_file


def write_report(options: ReportOptions) -> tuple[Path, list[str]]:
    """The page's path, and what its reader is warned of."""
    jinja2 = import_extra("jinja2", "plot", "report")
    folder = Path(options.folder or "")
    record = read_record(folder)
    cautions = _doubts(folder, record)
    data = FigureData.of_folder(folder, record, texts(options.show))
    figures = _figures_of(record["command"])
    painters = [figures.panels]
    if options.map:
        painters.append(
            partial(maps, mapped=figures.mapped, file=Path(options.map), notes=cautions)
        )
    panels = panels_of(data, painters)
    blocks = map(block_of, record.get("headline", ()))
    template = files("multidemo.commands.report").joinpath("page.html").read_text("utf-8")
    page = (
        jinja2.Environment(autoescape=True, finalize=_shown)
        .from_string(template)
        .render(
            run=record,
            cautions=[*cautions, *record.get("problems", ()), *record.get("warnings", ())],
            blocks=[block if isinstance(block, str) else text_table(block) for block in blocks],
            figures=[(p.title, base64.b64encode(rendered([p], "svg")).decode()) for p in panels],
            options={
                name: value
                for name, value in record["options"].items()
                if value not in (None, []) and value is not False
            },
        )
    )
    path = Path(options.output or folder / "report.html")
    write_file(path, [Path(options.map)] if options.map else [], lambda s: s.write(page.encode()))
    return path, cautions


def _figures_of(name: str) -> Figures:
    """The figures of the command that wrote a folder. One that is not known here has none."""
    for command in all_commands():
        if isinstance(command, Analysis) and command.name == name and command.load_figures:
            return command.load_figures()
    return Figures(lambda data: ())


def _doubts(folder: Path, record: Mapping[str, Any]) -> list[str]:
    """Where the folder no longer holds what the run wrote."""
    doubts = []
    for output in record["outputs"]:
        path = folder / Path(output["file"]).name
        if not path.exists():
            doubts.append(f"{path.name} is missing.")
        elif output["sha256"] and checksum(path) != output["sha256"]:
            doubts.append(f"{path.name} has changed since the run. The headline tables have not.")
    parts = record.get("parts", ())
    if absent := sum(not _is_current(folder, name, record) for name in parts):
        doubts.append(
            f"{absent:,} of {len(parts):,} groups are not done, or had other options or input."
        )
    if parts and record.get("parts_summarised") != len(parts) - absent:
        doubts.append(
            "The assumptions and headline tables may lack some groups. To renew them, run a "
            "shard again with --resume."
        )
    return doubts


def _is_current(folder: Path, name: str, record: Mapping[str, Any]) -> bool:
    part = read_part(folder / PARTS / f"{Path(name).name}.json")
    return part is not None and part.belongs_to(record.get("settings", ""), record.get("files", ""))


def _shown(value: object) -> object:
    """What a macro gives is markup already."""
    return value if hasattr(value, "__html__") else visible(value)
