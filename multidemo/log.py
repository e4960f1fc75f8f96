"""What a run has to tell its user: assumptions, warnings and problems."""

from dataclasses import dataclass, field

from multidemo.errors import DataError


@dataclass
class Log:
    """Notes show in the summary. Warnings show even with `--quiet`.

    A problem ends the run, unless the log collects problems, as that of `check` does. Code that
    reports one must therefore be able to go on, usually without the rows at fault.
    """

    collects: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[DataError] = field(default_factory=list)

    def note(self, text: str, example: str = "") -> None:
        """Of notes that differ only in the `example` that ends them, the first is kept."""
        if not any(known.startswith(text) for known in self.notes):
            self.notes.append(text + example)

    def warn(self, text: str, example: str = "") -> None:
        if not any(known.startswith(text) for known in self.warnings):
            self.warnings.append(text + example)

    def absorb(self, other: "Log") -> None:
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)
        self.problems += other.problems

    def problem(self, error: DataError) -> None:
        if not self.collects:
            raise error
        if all(error.cause != known.cause for known in self.problems):
            self.problems.append(error)
