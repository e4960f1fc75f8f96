"""The rates that the steps of the central path really took, after any scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from multidemo.commands.shared.projection import Projection
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import Step
from multidemo.model.model import Model


@dataclass
class StepRates:
    """Each step's rates, as a `Forecast` has them: all births together, and flows by cohort.

    A projection fills `without_moves` as it goes, if it is given `record`. The moves are left with
    the model, because those of one step can fill much of the memory.
    """

    model: Model
    years: range
    """The years in which the steps start."""
    without_moves: list[VitalRates] = field(default_factory=list)

    def record(self, projection: Projection, at: int, step: Step) -> None:
        used = step.vital_rates
        arrivals, departures = (each / step.width for each in step.external_migrants)
        self.without_moves.append(
            replace(
                used,
                rates=used.rates.without_migration(),
                fertility=projection.model.listed_fertility(projection.years[at]),
                arrivals=arrivals,
                departures=departures,
                by_cohort=used.by_cohort | {"arrivals", "departures"},
            )
        )

    @property
    def has_constant_moves(self) -> bool:
        migration = self.model.components.get("migration")
        is_set = any(path.component == "migration" for path in self.model.scenario.paths)
        return migration is None or not (is_set or len(migration.years) > 1)

    def moves(self) -> Iterator[Moves]:
        """The moves of each step. If they are constant, only the first step's."""
        for year in self.years[: 1 if self.has_constant_moves else None]:
            yield self.model.vital_rates(year).rates.migration

    def whole(self) -> list[VitalRates]:
        """Each step's rates with its moves, which the steps share if they are constant."""
        moves = [*self.moves()] * (len(self.years) if self.has_constant_moves else 1)
        return [
            replace(each, rates=replace(each.rates, migration=own))
            for each, own in zip(self.without_moves, moves, strict=True)
        ]
