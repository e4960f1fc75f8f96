"""A tidy table that remembers where each of its rows came from."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from multidemo.errors import DataError
from multidemo.phrases import plural, quote
from multidemo.schema.meaning import Meaning
from multidemo.tables.core.account import AccountEntry, Fate
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.codes import BLOCK, Codes, categorical, in_use, looked_up
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.narrowing import Narrowing
from multidemo.tables.core.row_locator import RowLocator

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Table:
    """Key columns, one value column and perhaps some extras, under their standard names.

    Every key is categorical, with no unused category, so that work on labels is done once for each
    label and not for each row. The labels of `age` are `AgeGroup`s, those of `year` are integers,
    and all others are text.
    """

    name: str
    columns: dict[str, Any]
    """A `Categorical` for each key, and a NumPy array for each column of numbers."""
    index: pd.Index[Any]
    """Each row's position in the table as it was read, from which `places` finds it in the file."""
    keys: tuple[str, ...]
    value: str
    """The name of the value column, such as "count" or "rate"."""
    places: RowLocator
    headers: Mapping[str, str] = field(default_factory=dict)
    """The header that each column had in the file."""
    unfiltered: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """Each key's labels as they were before `--where` dropped any rows."""
    per: float | None = None
    """The base of the rates, such as 1000, if the user or the header stated one. The values have
    already been divided by it."""
    meaning: Meaning = field(default_factory=Meaning)
    """Which age the table refers to, how its years are used, and the like."""
    narrowed: Mapping[str, Narrowing] = field(default_factory=dict)
    """The keys that `--where` or `--by` took labels from. They say whom the table still covers."""
    whole: Table | DataError | None = None
    """The table with those lost labels that a denominator may need, such as the men of a
    population. It is an error if their rows could not be read, which matters only if they are
    used."""
    account: tuple[AccountEntry, ...] = ()
    """What became of each number in the file."""
    place_totals: tuple[str, ...] = ()
    """The places that `--drop-totals` took from it."""

    @property
    def source(self) -> str:
        return self.places.source

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def before_filters(self, purpose: str) -> Table:
        """The `whole` table, or this one if it lost nothing. `purpose` says who needs it."""
        if isinstance(self.whole, DataError):
            cause = f"{self.whole.cause} The run leaves that row out, but {purpose}."
            raise DataError(cause, self.whole.way_out)
        return self if self.whole is None else self.whole

    def labels(self, key: str) -> list[Any]:
        """A key's distinct labels, in order of first appearance; none if the key is absent."""
        if key not in self.columns:
            return []
        if key not in self._labels:
            self._labels[key] = self._key(key).categories.tolist()
        return [*self._labels[key]]

    @cached_property
    def _labels(self) -> dict[str, list[Any]]:
        return {}

    def codes(self, key: str) -> Codes:
        """Each row's position in `labels(key)`."""
        return np.asarray(self._key(key).codes)

    def _key(self, key: str) -> pd.Categorical[Any]:
        return cast("pd.Categorical[Any]", self.columns[key])

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The columns as a DataFrame. Making one takes longer than most steps on a small table."""
        return pd.DataFrame(self.columns, self.index, copy=False)

    def __getstate__(self) -> dict[str, Any]:
        """A table is sent to a worker without its `frame`, which would double its size."""
        return {
            name: value for name, value in vars(self).items() if name not in ("frame", "_labels")
        }

    def with_frame(self, frame: pd.DataFrame, **facts: Any) -> Table:
        """The table with the rows and columns of this frame, and perhaps with other facts."""
        columns = {
            str(name): column.array
            if isinstance(column.dtype, pd.CategoricalDtype)
            else column.to_numpy()
            for name, column in frame.items()
        }
        return replace(self, columns=columns, index=frame.index, **facts)

    def numbers(self, column: str | None = None) -> NDArray[np.float64]:
        """A column of numbers, by default the value column."""
        values = np.asarray(self.columns[column or self.value], np.float64).view()
        values.flags.writeable = False
        return values

    def yearly(self) -> NDArray[np.float64]:
        """The rows' counts per year: each divided by its `interval`, if the table has one."""
        return self.numbers() / self.numbers("interval") if "interval" in self else self.numbers()

    def per_row(self, key: str, per_label: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """Given a value for each of a key's labels, the value for each row."""
        return looked_up(np.asarray(per_label), self.codes(key))

    def has_label(self, key: str, labels: Iterable[Any]) -> Mask:
        """Which rows have one of these labels."""
        wanted = set(labels)
        return self.per_row(key, np.array([label in wanted for label in self.labels(key)], bool))

    @property
    def region_key(self) -> str:
        """The key of the region where the people at risk live. For moves, that is the origin."""
        return "origin" if "origin" in self else "region"

    def on_diagonal(self) -> Mask:
        """Which rows have the same origin and destination."""
        place = {fold(label): at for at, label in enumerate(self.labels("destination"))}
        codes = self.codes("destination")
        own = np.array([place.get(fold(label), -1) for label in self.labels("origin")], codes.dtype)
        return np.asarray(self.per_row("origin", own) == codes)

    def select(self, keep: Mask) -> Table:
        """The rows that `keep` marks. Labels that no row has any longer are dropped."""
        if keep.all():
            return self
        columns = {
            name: in_use(column, keep) if name in self.keys else column[keep]
            for name, column in self.columns.items()
        }
        # pandas tries to keep a range of rows as a range, which pays only in a long table.
        is_long = len(self) > BLOCK
        index = self.index[keep] if is_long else pd.Index(self.index.to_numpy()[keep], copy=False)
        return replace(self, columns=columns, index=index)

    def accounting_for(
        self, rows: Mask | None, fate: Fate, what: str, *, are_counts: bool = True
    ) -> Table:
        """The table with an entry in its `account` for the values of some rows, or of all."""
        values = self.numbers() if rows is None else self.numbers()[rows]
        entry = AccountEntry.of(fate, what, values, are_counts=are_counts and self.value == "count")
        return self.described(account=(*self.account, entry))

    def set_aside(self, rows: Mask, what: str, fate: Fate = "left out") -> Table:
        """The table without these rows, which its `account` then lists."""
        return self.accounting_for(rows, fate, what).select(~rows) if rows.any() else self

    def take(self, positions: NDArray[np.intp]) -> Table:
        """These rows, with their labels in the order that a file of them alone would give."""
        columns = {name: column[positions] for name, column in self.columns.items()}
        for key in self.keys:
            codes, used = pd.factorize(self.codes(key)[positions])
            labels = self._key(key).categories[used]
            columns[key] = categorical(codes.astype(used.dtype), list(labels))
        return replace(self, columns=columns, index=self.index[positions])

    def without(self, *columns: str) -> Table:
        """The table without these columns. Rows that then have equal keys are not merged."""
        if not columns:
            return self
        kept = {name: each for name, each in self.columns.items() if name not in columns}
        keys = tuple(key for key in self.keys if key not in columns)
        return replace(self, columns=kept, keys=keys)

    def described(self, **facts: Any) -> Table:
        """The same rows with other facts, such as `meaning`. It keeps the lists of labels."""
        table = replace(self, **facts)
        vars(table).update(_labels=self._labels)
        return table

    def rename(self, old: str, new: str) -> Table:
        return replace(
            self,
            columns={new if name == old else name: each for name, each in self.columns.items()},
            keys=tuple(new if key == old else key for key in self.keys),
            value=new if self.value == old else self.value,
            headers={new if name == old else name: text for name, text in self.headers.items()},
            narrowed={new if key == old else key: each for key, each in self.narrowed.items()},
        )

    def relabel(self, key: str, labels: Sequence[Any]) -> Table:
        """Give each of a key's labels a new one. Those that become equal are merged."""
        own = self.labels(key)
        if len(own) == len(labels) and all(
            type(a) is type(b) and a == b for a, b in zip(own, labels, strict=True)
        ):
            return self
        return self.assign(key, categorical(self.codes(key), labels))

    def ordered(self, key: str, labels: Sequence[str]) -> Table:
        """Give a key's labels this order and spelling. If they are other labels, change nothing."""
        place = {fold(label): at for at, label in enumerate(labels)}
        own = [place.get(fold(label), -1) for label in self.labels(key)]
        if sorted(own) != list(range(len(labels))):
            return self
        return self.assign(key, categorical(self.per_row(key, own), labels))

    def assign(self, column: str, values: Any) -> Table:
        columns = {**self.columns, column: values}
        if isinstance(values, pd.Categorical | np.ndarray):
            return replace(self, columns=columns)
        return self.with_frame(pd.DataFrame(columns, self.index, copy=False))

    def cells(self, keys: Iterable[str]) -> Codes:
        """A number for each row, which is the same for rows that agree in all these keys."""
        keys = list(keys)
        kind = "i4" if math.prod(len(self.labels(key)) for key in keys) < 2**31 else "i8"
        cell: Codes = np.zeros(len(self), kind)
        if kind == "i4":
            digits = [(len(self.labels(key)), self.codes(key)) for key in keys]
            for start in range(0, len(cell), BLOCK):
                block = cell[start : start + BLOCK]
                for count, codes in digits:
                    block *= count
                    block += codes[start : start + BLOCK]
            return cell
        size = 1
        for key in keys:
            count = len(self.labels(key))
            if size * count > 2**62:
                cell, size = pd.factorize(cell)[0].astype(kind), len(self)
            cell *= count
            cell += self.codes(key)
            size *= count
        return cell

    def describe(self, position: int, keys: Iterable[str] | None = None) -> str:
        """The keys of the row at this position, as in 'region "North", age 5-9'."""
        row = self.frame.iloc[position]
        return describe_cell({key: row[key] for key in (self.keys if keys is None else keys)})

    def place(self, at_fault: Mask) -> str:
        """The file and row of the first row at fault."""
        return self.places(int(self.index[int(at_fault.argmax())]))

    def error(self, at_fault: Mask, cause: str, way_out: str = "", **options: Any) -> DataError:
        """An error at the first row at fault, with a count of the others."""
        others = int(at_fault.sum()) - 1
        more = f" ({plural(others, 'more row')} like it)" if others > 0 else ""
        return DataError(f"{self.place(at_fault)}: {cause}{more}.", way_out, **options)

    def plain(self) -> pd.DataFrame:
        """The table as a result table, with ages as lower bounds and years as numbers."""
        frame = self.frame.reset_index(drop=True)
        if "age" in self:
            frame["age"] = self.per_row("age", [group.start for group in self.labels("age")])
        if "year" in self:
            frame["year"] = self.per_row("year", self.labels("year"))
        return frame


Tables = dict[str, Table]


def describe_cell(labels: Mapping[str, object]) -> str:
    """Labels as messages show them, as in 'region "North", age 5-9'."""
    return ", ".join(
        f"{key} {label if isinstance(label, AgeGroup) or key in _UNQUOTED else quote(label)}"
        for key, label in labels.items()
    )


_UNQUOTED = ("age", "year", "sex", "child_sex")


def years_of(table: Table) -> list[int | None]:
    """The years that a table lists, in order, or [None] if it has no years."""
    return [*sorted(table.labels("year"))] or [None]


def in_year(table: Table, year: int | None) -> Table:
    """The rows of one year. A table with one year or none is returned as it is."""
    if len(table.labels("year")) < 2:
        return table
    return table.select(table.has_label("year", [year]))
