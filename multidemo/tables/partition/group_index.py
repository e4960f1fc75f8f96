"""Which groups of `--by` a table has, and how each group is spelt in its rows."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

from multidemo.errors import DataError
from multidemo.phrases import listing, quote
from multidemo.schema.spec import VARIANT, Spec
from multidemo.tables.core.age_labels import parse_ages
from multidemo.tables.core.header_synonyms import key_name
from multidemo.tables.core.label_text import fold, is_total, parse_sexes
from multidemo.tables.core.table import Table
from multidemo.tables.partition.parquet_spill import CellTexts
from multidemo.tables.read.row_filter import spellings
from multidemo.tables.read.settings import ReadSettings
from multidemo.tables.words.time_labels import parse_times

# A group's label in each column of `--by`, such as {"country": "UK", "sex": "female"}.
Group = Mapping[str, str]
ALL = ""  # the label of a row that holds for every group
_PARSED = ("sex", "year", "age")


def column_name(word: str) -> str:
    """What a column of `--by` is called in the results."""
    name = key_name(word)
    return name if name and (name in _PARSED or name == fold(word)) else word


def describe_group(group: Group) -> str:
    """A group as messages name it, such as `country "UK", year 2020`."""
    return ", ".join(
        f"{name} {label if label.isdecimal() or name == 'sex' else quote(label)}"
        for name, label in group.items()
    )


class GroupLabeller:
    """Gives a group one label, however its tables spell it: "F" and "Women" are both "female"."""

    def __init__(self, settings: ReadSettings) -> None:
        self.settings = settings
        self.spellings: dict[tuple[str, str], str] = {}

    def keys(self, table: Table, spec: Spec) -> dict[str, str]:
        """The table's key for each column of `--by` that it has."""
        found = {}
        for word in self.settings.by:
            name = column_name(word)
            headed = [
                key for key in table.keys if fold(word) in spellings(table.headers.get(key, ""))
            ]
            named = [key for key in table.keys if fold(key) == fold(name)]
            keys = [key for key in (*named, *headed) if key != "child_sex" or name == key]
            if keys and not (name == "year" and spec.by_year == "all"):
                found[name] = keys[0]
        return found

    def __call__(self, name: str, key: str, labels: Sequence[str]) -> dict[str, str | None]:
        """Map each of a key's labels to the label of its group in the column `name` of `--by`.

        A total of a standard key, such as "Both sexes", belongs to no group and is mapped to None.
        """
        meanings: Sequence[Any]
        if name == "sex":
            meanings = parse_sexes(labels, self.settings.sex_codes)
        elif name == "year":
            meanings = [time and time.year for time in parse_times(labels)]
        elif name == "age":
            meanings = [group and group.start for group in parse_ages(labels)]
        else:
            meanings = [self.spellings.setdefault((name, fold(label)), label) for label in labels]
        texts = (str(a if b is None else b) for a, b in zip(labels, meanings, strict=True))
        return {
            label: None if key_name(key) == key and is_total(key, text) else text
            for label, text in zip(labels, texts, strict=True)
        }


@dataclass
class GroupIndex:
    """The groups in one table that has columns of `--by`."""

    source: str
    spec: Spec
    keys: Mapping[str, str]
    """The table's key for each column of `--by` that it has."""
    cells: dict[CellTexts, list[CellTexts]] = field(default_factory=lambda: defaultdict(list))
    """For each group's labels, the ways in which the rows spell them: ("female",) may have [("F",),
    ("Women",)]."""
    selected: set[CellTexts] = field(default_factory=set)
    """The labels of the groups that `--where` keeps."""

    @classmethod
    def of(
        cls,
        table: Table,
        spec: Spec,
        keys: Mapping[str, str],
        found: Iterable[CellTexts],
        kept: Collection[CellTexts],
        labeller: GroupLabeller,
    ) -> GroupIndex:
        """Index the combinations of cells `found` in a table, of which `--where` `kept` some."""
        index = cls(table.source, spec, keys)
        meanings = [labeller(name, key, table.labels(key)) for name, key in keys.items()]
        shared = []  # the groups of a scenario's rows for all variants
        for cells in found:
            labels = [meaning[cell] for meaning, cell in zip(meanings, cells, strict=True)]
            group = tuple(label for label in labels if label is not None)
            if len(group) == len(labels):
                index.cells[group].append(cells)
                blank = {key for key, x in zip(keys.values(), group, strict=True) if x == ALL}
                if cells in kept and VARIANT in blank:
                    shared.append(group)
                elif cells in kept:
                    index.selected.add(group)
        if shared:
            index._run_in_every_variant(shared)
        return index

    @cached_property
    def defining(self) -> list[str]:
        """The columns whose labels make groups. A scenario's regions and sexes do not."""
        return [
            name
            for name, key in self.keys.items()
            if key == VARIANT or name not in self.spec.blank_keys
        ]

    def _run_in_every_variant(self, shared: Iterable[CellTexts]) -> None:
        """Select a group that has only rows for all variants, such as one country of several."""
        at = list(self.keys.values()).index(VARIANT)
        others = [i for i, name in enumerate(self.keys) if name in self.defining and i != at]
        known = {tuple(group[i] for i in others) for group in self.selected}
        variants = {group[at] for group in self.selected}
        for group in shared:
            if tuple(group[i] for i in others) not in known:
                self.selected |= {(*group[:at], each, *group[at + 1 :]) for each in variants}

    @cached_property
    def unfiltered(self) -> dict[str, tuple[str, ...]]:
        """The labels of all groups in each of the `keys`, as the table spells them."""
        columns = zip(*(cells for each in self.cells.values() for cells in each), strict=True)
        labels = (tuple(dict.fromkeys(column)) for column in columns)
        return dict(zip(self.keys.values(), labels, strict=False))

    def cells_of(self, group: Group) -> list[CellTexts]:
        """The combinations of cells that mark a row as this group's.

        A column in which the group has no label may hold anything. Of the years that could serve
        the group, only the best is taken.
        """
        choices = [self._labels_for(name, group) for name in self.keys]
        found = [each for each in product(*choices) if each in self.cells]
        if "year" in group and "year" in self.keys:
            at = list(self.keys).index("year")
            year = min((each[at] for each in found), key=choices[at].index, default="")
            found = [each for each in found if each[at] == year]
        return [cells for each in found for cells in self.cells[each]]

    def no_rows_error(self, group: Group) -> DataError:
        own = {name: label for name, label in group.items() if name in self.keys}
        return DataError(
            f"{self.source} has no rows for {describe_group(own)}.",
            f"Add them, or drop its {listing(own)} column so that all groups share the table.",
        )

    @cached_property
    def labels(self) -> dict[str, list[str]]:
        """The groups' labels in each column, in the order of the file."""
        return {
            name: list(dict.fromkeys(group[at] for group in self.cells))
            for at, name in enumerate(self.keys)
        }

    def _labels_for(self, name: str, group: Group) -> list[str]:
        """The labels in one column that can serve a group, the best first."""
        if name not in group:
            return self.labels[name]
        if name == "year" and self.spec.by_year == "nearest":
            return self._years_near(group[name])
        return [group[name], ALL]

    def _years_near(self, target: str) -> list[str]:
        """The table's years, the nearest to `target` first. On a tie, the earlier is first."""
        years = [year for year in self.labels["year"] if year.isdecimal()]
        if not target.isdecimal():
            return [target]
        return sorted(years, key=lambda year: (abs(int(year) - int(target)), year))


def group_order(group: Group) -> list[str]:
    """A key that sorts groups alphabetically, but with numbers by size: "run 2" before "run 10"."""
    return [
        re.sub(r"\d+", lambda digits: digits[0].zfill(8), label.lower()) for label in group.values()
    ]
