"""What is proved about a plan, in plain words."""

import math

from vendange._planning.harvest import Harvest
from vendange._reports.figures import distance, duration


def verdict(harvest: Harvest) -> tuple[str, str]:
    """A few words, and a sentence that explains them."""
    result, instance = harvest.result, harvest.instance
    if result.travel is None:
        return "No plan exists" if result.status == "infeasible" else "No plan found", result.reason
    by_time = harvest.settings.objective == "time"
    if result.status == "optimal":
        margin = f", with a margin of {100 * result.margin:g}%," if result.margin else ""
        better = "takes less time" if by_time else "has less travel"
        if by_time and harvest.settings.machines > 1:
            better = "takes less machine time in all"
        return "Proved best", f"No plan that meets the quota and fits the hoppers{margin} {better}."
    # Where stops count, a bound of 0 says only that the true one is no higher.
    if not result.lower_bound:
        unknown = "It meets the quota and fits the hoppers, but a better plan may exist."
        return "Not proved best", f"{unknown} {result.reason}".strip()
    metres = (result.travel - result.lower_bound) * instance.metres_per_unit
    if by_time:
        seconds = harvest.field.machine.seconds(0, metres, 0)
        share, most = seconds / harvest.seconds, f"{duration(math.ceil(seconds))} of the total time"
    else:
        share, most = result.gap or 0, f"{distance(math.ceil(metres))} of travel"
    # Rounded up, as it is a promise.
    headline = f"Within {math.ceil(1000 * share) / 10:g}% of the best"
    return (
        headline,
        f"A better plan may exist, but none saves more than {most}. {result.reason}".strip(),
    )
