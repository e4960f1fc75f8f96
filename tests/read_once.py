"""Spares the reading of a table that the tests have read before in just the same way.

A test that runs a command many times changes one table or one option at a time. Reading all the
other tables again would take a third of its time, and could only give what it gave before.
"""

import io
import pickle
from dataclasses import replace

from multidemo.tables.read.reader import Reader
from tests.builders import SAMPLES

_read = Reader._read
_KNOWN = {}
_MOST_KNOWN = 1000


def read_once(reader, origin, spec):
    """Stands in for `Reader._read`, for DataFrames and the sample files.

    A reading is used again only if the cells, the spec, the options and all that the reader has met
    so far are the same. It leaves the reader and its log as the first reading did.
    """
    is_sample = origin.path is not None and origin.path.is_relative_to(SAMPLES)
    has_further_state = type(reader) is not Reader or reader.settings.relabel or reader._ahead.cells
    if has_further_state or reader.log.problems or (origin.frame is None and not is_sample):
        return _read(reader, origin, spec)
    state = reader.settings, reader._places.labels, reader._beside_population
    key = _as_bytes((spec, state, reader.log, reader._in_use)), pickle.dumps(origin)
    if key not in _KNOWN:
        # A table may share memory with its DataFrame, which the test is free to change later.
        own = origin if is_sample else replace(origin, frame=origin.frame.copy())
        table = _read(reader, own, spec)
        if reader.log.problems:
            return table
        said = pickle.dumps((vars(reader.log), vars(reader._in_use)))
        _KNOWN[key] = table, reader.readings[-1], reader.settings, reader._places, said
        if len(_KNOWN) > _MOST_KNOWN:
            del _KNOWN[next(iter(_KNOWN))]
        return table
    _KNOWN[key] = _KNOWN.pop(key)  # The reading that was used longest ago is the first to go.
    table, record, reader.settings, reader._places, said = _KNOWN[key]
    for holder, fields in zip((reader.log, reader._in_use), pickle.loads(said), strict=True):
        vars(holder).update(fields)
    reader.readings.append(record)
    return table


def _as_bytes(value):
    """A pickle that is the same for equal values, whichever of their parts are one object."""
    pickler = pickle.Pickler(stream := io.BytesIO())
    pickler.fast = True
    pickler.dump(value)
    return stream.getvalue()
