"""An option of `reconcile-1y5y` takes effect, or a warning says why it did not."""

from multidemo.commands.reconcile_1y5y.reconciliation import MOVER_METHODS, Reconciliation
from multidemo.commands.reconcile_1y5y.transition_matrices import years_in_words
from multidemo.log import Log


def warn_of_unused_options(reconciliation: Reconciliation, log: Log) -> None:
    options, table = reconciliation.options, reconciliation.base.table
    if options.fit != "pooled" and (reason := _why_no_fit_by_age(reconciliation)):
        log.warn(f"--fit changes nothing in the transitions: {reason}.")
    if options.base is not None and reconciliation.both is None:
        log.warn("--base changes nothing: there is only one table to convert.")
    if reconciliation.years == table.years:
        log.warn(
            f"Nothing is converted: {table.source} covers {years_in_words(table.years)} already. "
            "Give another span with --to."
        )


def _why_no_fit_by_age(reconciliation: Reconciliation) -> str:
    options, both = reconciliation.options, reconciliation.both
    if options.method not in MOVER_METHODS:
        return f"--method {options.method} has no alpha or k"
    short = both.short.table if both else reconciliation.base.table
    if len(short.matrices) == 1:
        return f"{short.source} is not by age or sex"
    if options.fit == "schedule":
        return ""
    is_given = options.alpha is not None and (options.k is not None or options.method != "movers")
    if is_given or both is None:
        return "the parameters are given, so none is fitted"
    return "the two tables share only one group" if len(both.long.matrices) == 1 else ""
