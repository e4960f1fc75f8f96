"""What a model is built for."""

from enum import Enum, auto


class Purpose(Enum):
    """The use of a model, which decides its age groups and which options can have an effect."""

    PROJECTION = auto()
    """Steps through the years. Every age group must be as wide as a step."""
    LONG_RUN = auto()
    """The same step for ever, at the rates of one year."""
    LIFE_TABLE = auto()
    """A cohort that is followed to its end at the rates of one year. Its groups may be unequal."""
    TABLES = auto()
    """Checking or writing the model's own tables."""

    @property
    def takes_steps(self) -> bool:
        return self in (Purpose.PROJECTION, Purpose.LONG_RUN)

    @property
    def follows_to_death(self) -> bool:
        """Whether the open age group needs a death rate, without which its lives have no end."""
        return self in (Purpose.LONG_RUN, Purpose.LIFE_TABLE)
