"""What a command expects of a table."""

from dataclasses import dataclass
from typing import Literal

REGION_KEYS = ("region", "origin", "destination")
SEX_KEYS = ("sex", "child_sex")


@dataclass(frozen=True)
class Spec:
    """The columns that one kind of table may have.

    `keys` may be present and `required` must be. A key among `blank_keys` may be empty, which
    stands for all its values. `other_keys` keeps unrecognised columns as keys too, but for those
    `passed_over`.

    Of `values`, the first that is present is the table's value and the rest are ignored; a table
    with none, such as a mapping, gets a count of 1 in each row. `generic` says which of them a
    column called just "value" holds; with none, the user is asked. `extras` are further numeric
    columns, and those among `optional` may have empty cells.

    Under `--by year`, a run gets the rows of its `own` year, those of the `nearest`, or `all`.
    A table may be read again with all the labels of its key `whole`, whichever a run picked.
    """

    name: str
    keys: tuple[str, ...]
    values: tuple[str, ...]
    required: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()
    generic: str | None = None
    signed: bool = False
    other_keys: bool = False
    blank_keys: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    passed_over: tuple[str, ...] = ()
    by_year: Literal["own", "nearest", "all"] = "own"
    whole: str = ""

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *self.values, *self.extras)
