"""What `simulate` shows on the terminal."""

from collections import Counter

import numpy as np

from multidemo.commands.shared.life_table_model import birthplace_heading
from multidemo.commands.simulate.simulation import Simulation
from multidemo.commands.simulate.tables import PERCENTILES, summary_table, years_table
from multidemo.results.summary_view import Block, SummaryTable

_MOST_MOVES_SHOWN = 4


def headline(simulation: Simulation) -> list[Block]:
    """The means of each cohort, the people by their moves, and the years lived in each region."""
    cohort = {"birthplace": (birthplace_heading(simulation.axes), "{}"), "sex": ("Sex", "{}")}
    means = {
        "people": ("Lives", "{:,}"),
        "life_expectancy": ("Mean\nyears", "{:.2f}"),
        "moves": ("Moves\nper life", "{:.2f}"),
        "ever_moved": ("Ever\nmoved", "{:.1%}"),
        "returned": ("Movers who\nreturned", "{:.1%}"),
        "died_at_home": ("Died at\nhome", "{:.1%}"),
    }
    years = {
        "region": ("Living in", "{}"),
        "mean": ("Mean", "{:.1f}"),
        "sd": ("Standard\ndeviation", "{:.1f}"),
        **{name: (f"{quantile:.0%}", "{:.1f}") for name, quantile in PERCENTILES.items()},
    }
    years_title = "Years lived in each region, with percentiles"
    return [
        SummaryTable("Lives", summary_table(simulation), cohort | means, rank="people"),
        _people_by_moves(simulation),
        SummaryTable(years_title, years_table(simulation), cohort | years, rank="mean"),
    ]


def _people_by_moves(simulation: Simulation) -> str:
    people = Counter(np.minimum(simulation.totals.lives["moves"], _MOST_MOVES_SHOWN).tolist())
    shares = []
    for moves in sorted(people):
        or_more = "+" if moves == _MOST_MOVES_SHOWN else ""
        shares.append(f"{moves}{or_more}: {people[moves] / simulation.people:.1%}")
    return f"People by number of moves: {', '.join(shares)}."
