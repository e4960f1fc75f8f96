"""`simulate`: individual life histories, drawn from the rates of a life table."""

from dataclasses import replace

from multidemo.commands.shared.life_table_model import life_table_model, radix_of, read_cohort
from multidemo.commands.shared.model_notes import model_facts
from multidemo.commands.simulate import summary
from multidemo.commands.simulate.options import SimulateOptions
from multidemo.commands.simulate.simulation import simulation_of
from multidemo.commands.simulate.tables import outputs_of
from multidemo.log import Log
from multidemo.options.declare import is_given
from multidemo.results.result import Result
from multidemo.tables.core.table import Tables

read = read_cohort


def run(options: SimulateOptions, tables: Tables, log: Log) -> Result:
    """Build the model, and draw lives from its rates."""
    if is_given(options.method):
        log.warn(
            f"--method {options.method} changes nothing: lives are always drawn at rates that are "
            "constant within an age group, which is the exponential method. Leave the option out."
        )
    # The method also converts any probabilities to the constant rates that reproduce them.
    model = life_table_model(tables, replace(options, method="exponential"), log)
    assert options.seed is not None
    radix, how = radix_of(model, tables)
    log.note(f"People start in the regions {how}.")
    simulation = simulation_of(model, radix, options.people, options.seed)
    return Result(
        "Simulated lives",
        outputs_of(simulation),
        lambda: summary.headline(simulation),
        [*model_facts(model), ("Lives", f"{options.people:,}, with --seed {options.seed}")],
    )
