"""What a command expects of a table."""

from dataclasses import dataclass

REGION_KEYS = ("region", "origin", "destination")
SEX_KEYS = ("sex", "child_sex")


@dataclass(frozen=True)
class Spec:
    """The columns that one kind of table may have.

    `keys` may be present and `required` must be. Of `values`, the first that is present is the
    table's value and the rest are ignored. `extras` are further numeric columns, kept where
    present. `generic` says which value a column called just "value" holds; with none, the user
    is asked. `other_keys` keeps unrecognised columns as keys, and a key among `blank_keys` may
    be empty, which stands for all its values. An extra among `optional` may be empty too.
    A table with no `values`, such as a mapping, gets a count of 1 in each row.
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

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *self.values, *self.extras)
