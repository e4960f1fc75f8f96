"""Graduation once for all the draws of a run, whose models are built from the same tables."""

import weakref
from collections.abc import Callable

from multidemo.options.model import ModelOptions
from multidemo.tables.core.table import Tables

# The latest tables to be graduated, by weak references, with their options, and their result.
_latest: list[tuple[list[Callable[[], object]], Tables]] = []


def graduated_once(
    as_read: Tables, options: ModelOptions, graduate: Callable[[], Tables]
) -> Tables:
    """The result of `graduate`, which is kept while the run holds its tables and options."""
    sources = [options, *as_read.values()]
    for references, graduated in _latest:
        if [id(each()) for each in references] == list(map(id, sources)):
            return graduated
    graduated = graduate()
    _latest[:] = [([weakref.ref(each, lambda _: _latest.clear()) for each in sources], graduated)]
    return graduated
