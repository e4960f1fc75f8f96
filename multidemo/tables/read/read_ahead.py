"""What was read before a run began, so that the run does not read it again."""

import os
from dataclasses import dataclass, field

from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.tables.core.raw_table import RawTable
from multidemo.tables.files.sources import TableSource, locate


@dataclass
class ReadAhead:
    """The readers of one run share this. A scenario is read first, to see if it has variants."""

    cells: dict[str, tuple[RawTable, set[str]]] = field(default_factory=dict)
    """The cells of a table by its name, with the options that loading them had a use for."""
    variants: list[str] = field(default_factory=list)
    """The scenario's variants, if they make this a run by variant and no option does."""
    _pipes: dict[str, TableSource] = field(default_factory=dict)

    def locate(self, source: Source, name: str, *, keep: bool = False) -> TableSource:
        """Find a source. With `keep`, a pipe's content is kept, as it can be read only once."""
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
        origin = self._pipes.get(path) or locate(source, name)
        if keep and origin.content is not None:
            self._pipes[path] = origin
        return origin

    def take(self, name: str, log: Log) -> RawTable | None:
        """The cells of a table, if they have been loaded."""
        raw, applied = self.cells.pop(name, (None, set[str]()))
        log.applied |= applied
        return raw
