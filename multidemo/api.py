"""The commands as Python functions. Each takes the options of its command as keywords."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec

from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.commands.check.options import CheckOptions
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.lifetable.options import LifetableOptions
from multidemo.commands.project.options import ProjectOptions
from multidemo.commands.reconcile_1y5y.options import ReconcileOptions
from multidemo.commands.report.options import ReportOptions
from multidemo.commands.schedule.options import CausesOptions, FitOptions, GenerateOptions
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.simulate.options import SimulateOptions
from multidemo.commands.stable.options import StableOptions
from multidemo.errors import DataError
from multidemo.options.running import RunOptions

if TYPE_CHECKING:
    from pathlib import Path

    from multidemo.results.result import Result

P = ParamSpec("P")


class MultidemoWarning(UserWarning):
    """What the command line would print as a warning."""


def _function(command: str, make_options: Callable[P, RunOptions], doc: str) -> Callable[P, Result]:
    def call(*args: P.args, **kwargs: P.kwargs) -> Result:
        from multidemo.run import run_and_write

        result, _ = run_and_write(command, make_options(*args, **kwargs), browsed=True)
        if not result.usable:
            raise DataError("\n\n".join(map(str, result.log.problems)))
        for text in (*result.warnings, *map(str, result.log.problems)):
            warnings.warn(text, MultidemoWarning, stacklevel=2)
        return result

    call.__name__ = call.__qualname__ = command.replace("-", "_").replace(" ", "_")
    call.__doc__ = f"{doc}\n\nThe keywords are the options of `multidemo {command}`, with _ for -."
    vars(call)["__signature__"] = inspect.signature(make_options).replace(
        return_annotation="Result"
    )
    return call


lifetable = _function("lifetable", LifetableOptions, "The multistate life table.")
project = _function("project", ProjectOptions, "Project a population by region and age.")
stable = _function("stable", StableOptions, "The stable population that the rates lead to.")
simulate = _function("simulate", SimulateOptions, "Life histories drawn from the rates.")
check = _function("check", CheckOptions, "The input tables tidied, or an error with every problem.")
infer_flows = _function("infer-flows", InferFlowsOptions, "Detailed migration from totals.")
reconcile_1y5y = _function(
    "reconcile-1y5y", ReconcileOptions, "Migration over another span of years."
)
aggregate = _function("aggregate", AggregateOptions, "A smaller model, and what it costs.")
sensitivity = _function("sensitivity", SensitivityOptions, "Which rates matter to an outcome.")
schedule_fit = _function("schedule fit", FitOptions, "A model age profile for each schedule.")
schedule_generate = _function("schedule generate", GenerateOptions, "Rates from model profiles.")
schedule_causes = _function("schedule causes", CausesOptions, "The causes in a schedule.")


def report(folder: str | os.PathLike[str], **options: Any) -> Path:
    """Write a folder of results as a page. The keywords are `output`, `map` and `show`."""
    from multidemo.commands.report.run import write_report

    path, cautions = write_report(ReportOptions(folder, **options))
    for text in cautions:
        warnings.warn(text, MultidemoWarning, stacklevel=2)
    return path
