"""What a run has to tell its user: assumptions, warnings and problems."""

from dataclasses import KW_ONLY, dataclass, field

from multidemo.errors import DataError


@dataclass
class Log:
    """What a run has to say. Notes show in the summary, and warnings even with `--quiet`.

    A problem ends the run, unless the log `collects` problems, as that of `check` does. Code that
    reports a problem must therefore be able to go on, usually without the rows at fault.
    """

    _: KW_ONLY
    collects: bool = False
    ends_in_summary: bool = False
    """Whether a summary is sure to be printed, so that a run may prepare for it as it goes."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[DataError] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)
    """The reading options that some file had a use for, such as "--missing"."""
    advised: dict[str, object] = field(default_factory=dict)
    """The options that warnings advise, as keyword arguments."""

    def note(self, text: str, example: str = "") -> None:
        """Record an assumption. If it was noted with another `example`, only the first is kept."""
        if not any(known.startswith(text) for known in self.notes):
            self.notes.append(text + example)

    def warn(self, text: str, example: str = "") -> None:
        if not any(known.startswith(text) for known in self.warnings):
            self.warnings.append(text + example)

    def absorb(self, other: "Log") -> None:
        """Add all that another log holds."""
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)
        self.problems += other.problems

    def problem(self, error: DataError) -> None:
        """Raise the error, or keep it if this log collects problems."""
        if not self.collects:
            raise error
        if all(error.cause != known.cause for known in self.problems):
            self.problems.append(error)
