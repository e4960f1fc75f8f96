"""A warning for a test of a projection that knows what happened later."""

from multidemo.model.model import Model
from multidemo.phrases import listing


def warn_of_hindsight(model: Model, years: range) -> None:
    """Warn if a projection that is to be compared with later years uses their counts of events."""
    later = [
        each.table.source
        for each in model.components.values()
        if each.table.value == "count"
        and each.kind != "flow"
        and max(each.listed_years.used([model.when(year, each) for year in years]), default=0)
        > years[0]
    ]
    if later and model.population is not None:
        model.context.log.warn(
            f"The projection uses the events after {years[0]} in {listing(later)}, so its accuracy "
            "is not that of a forecast. To hide them, add --where "
            f"year={model.population.years[0] or years[0]}:{years[0]}."
        )
