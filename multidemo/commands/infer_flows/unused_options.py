"""An option of `infer-flows` takes effect, or a warning says why it did not."""

from multidemo.commands.infer_flows.estimate import Estimate
from multidemo.commands.infer_flows.options import MOST_ITERATIONS, InferFlowsOptions
from multidemo.log import Log
from multidemo.options.declare import flag_name, is_given


def warn_of_unused_options(options: InferFlowsOptions, estimate: Estimate, log: Log) -> None:
    """Warn of each option that the user gave, and that the estimate had no use for."""
    reasons = dict(estimate.unused)
    if options.source != "margin":
        exact = "flows from stocks or net migration are always solved to nine digits"
        reasons |= {"tolerance": exact}
        if options.max_iterations != MOST_ITERATIONS:
            reasons |= {"max_iterations": exact}
    if options.source != "start":
        reasons |= {"sex_ratio": "only flows from stocks have births"}
    for name, reason in reasons.items():
        if is_given(getattr(options, name)):
            log.warn(f"{flag_name(name)} changes nothing: {reason}.")
