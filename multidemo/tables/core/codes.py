"""Columns of labels, held as a code for each row."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Codes = NDArray[np.signedinteger[Any]]
BLOCK = 1 << 15  # rows that are worked on at a time, so that they stay in the processor's cache
_MOST_KNOWN_LABELS = 500
_ROWS_SEARCHED = 1 << 17
_FEW_ROWS = 1_000  # up to which Python goes through the rows sooner than pandas is ready to


def looked_up(values: NDArray[Any], codes: Codes) -> NDArray[Any]:
    """`values[codes]`, without first widening all the codes to 64 bits."""
    if len(codes) <= BLOCK:
        return np.asarray(values[codes])
    result = np.empty((len(codes), *values.shape[1:]), values.dtype)
    for start in range(0, len(codes), BLOCK):
        rows = slice(start, start + BLOCK)
        values.take(codes[rows], axis=0, out=result[rows], mode="wrap")
    return result


def in_order_of_appearance(codes: Codes, labels: int) -> list[int]:
    """The distinct codes among those of so many labels. Codes 2, 0, 2 give [2, 0]."""
    if len(codes) <= _FEW_ROWS:
        return list(dict.fromkeys(codes.tolist()))
    seen = np.zeros(labels, bool)
    order: list[int] = []
    for start in range(0, len(codes), _ROWS_SEARCHED):
        block = codes[start : start + _ROWS_SEARCHED]
        if len(order) < labels and not seen.take(block).all():
            new = pd.unique(block[~seen.take(block)])
            seen[new] = True
            order += new.tolist()
    return order


def categorical(codes: Codes, labels: Sequence[Any]) -> pd.Categorical[Any]:
    """A column whose rows have `labels[code]`. Labels that are equal become one category."""
    distinct = dict.fromkeys(labels)
    if len(distinct) < len(labels):
        place = {label: position for position, label in enumerate(distinct)}
        codes = np.array([place[label] for label in labels], dtype=codes.dtype)[codes]
    dtype = _known_dtype(*distinct) if len(distinct) <= _MOST_KNOWN_LABELS else _dtype(*distinct)
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def _dtype(*labels: Any) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(list(labels), dtype=object, tupleize_cols=False))


# The same sexes, ages and regions come up in every table and group, and pandas checks them slowly.
_known_dtype = lru_cache(256, typed=True)(_dtype)


def in_use(
    column: pd.Series[Any] | pd.Categorical[Any], rows: NDArray[np.bool_] | slice = slice(None)
) -> pd.Categorical[Any]:
    """The column, or some of its rows, without the categories that are unused there."""
    coded = column.cat if isinstance(column, pd.Series) else column
    codes, labels = np.asarray(coded.codes)[rows], coded.categories
    used = np.zeros(len(labels), bool)
    used[codes] = True
    if np.count_nonzero(used) < len(used):
        codes = (used.cumsum() - 1).astype(codes.dtype)[codes]
    elif isinstance(column, pd.Categorical):
        return pd.Categorical.from_codes(codes, dtype=column.dtype, validate=False)
    return categorical(codes, labels.to_numpy()[used].tolist())
