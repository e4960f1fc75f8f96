"""What a command expects of a table."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from multidemo.schema.meaning import Meaning

REGION_KEYS = ("region", "origin", "destination")
ENDS = ("origin", "destination")
OTHER_END = {"origin": "destination", "destination": "origin"}
SEX_KEYS = ("sex", "child_sex")
VARIANT = "variant"
DOUBTFUL, PERCENT = "may_be_thousands", "percent"


@dataclass(frozen=True)
class Spec:
    """The columns that a table may have, and how the reader is to treat them."""

    name: str
    """The table's name in messages, and in options such as `--where deaths.year=2020`."""
    keys: tuple[str, ...]
    """The columns of labels that may be present."""
    values: tuple[str, ...]
    """The first of these columns that is present is the table's value, and the rest are ignored.
    Where none is listed, as for a mapping of regions to groups, each row gets a count of 1."""
    required: tuple[str, ...] = ()
    """The keys that must be present."""
    extras: tuple[str, ...] = ()
    """Further columns of numbers, such as `exposure`."""
    _: KW_ONLY
    generic: str | None = None
    """Which of the `values` a column called just "value" holds. With None, the user is asked."""
    synonyms: Mapping[str, str] = field(default_factory=dict)
    """Headers that name a column in this table only, such as {"rate": "mx, death rate"}. With
    none, the table is taken to count people or movers."""
    signed: bool = False
    """Whether values may be negative."""
    other_keys: bool = False
    """Whether columns that are not recognised are kept as keys."""
    blank_keys: tuple[str, ...] = ()
    """The keys that may be empty. An empty cell stands for all the key's labels. Each row of such
    a table makes its own selection, so its ages may overlap those of other rows."""
    value_words: tuple[str, ...] = ()
    """Words that may stand in place of a value, such as "base". Such a row gets the value 0, and a
    column of the word's name is 1 in it."""
    has_some_counts: bool = False
    """Whether only some rows count people. A cell such as 1,250 is then read as a decimal, and the
    column `DOUBTFUL` is 1 where it may be thousands instead. `PERCENT` is 1 where a cell has a
    percent sign, and 2 if it has a plus or a minus too."""
    optional: tuple[str, ...] = ()
    """The `extras` that may have empty cells."""
    passed_over: tuple[str, ...] = ()
    """Columns that are ignored, even under `other_keys`."""
    by_year: Literal["own", "nearest", "all"] = "own"
    """Which rows a run gets under `--by year`: its own year's, the nearest year's, or all. A table
    that gives all, such as a scenario, is not narrowed by `--where year` either."""
    unfiltered_keys: tuple[str, ...] = ()
    """The keys for which `Table.whole` has every label, whichever of them a run picked."""
    is_of_known_kind: bool = True
    """Whether it is known what the table counts. If so, one with an `interval` counts events."""
    meaning: Meaning = field(default_factory=Meaning)
    """What the options of the run say that the table means."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *self.values, *self.extras)
