"""A measured ventilation rate, as the terminal and the figure both state it."""

from collections.abc import Mapping
from typing import Any


def rate_in_words(summary: Mapping[str, Any]) -> str:
    rate = f"{summary['air_changes_per_hour']:.3g} air changes per hour"
    if summary.get("only_out_of_hours"):
        rate += " outside working hours"
    if summary.get("is_lower_bound"):
        if summary.get("spread"):
            return f"At least {rate} (at least {summary['spread'][1]:.3g} in the fastest period)"
        rough = summary.get("rough_rate")
        return f"At least {rate}" + (f" (the best fit is about {rough:.0f})" if rough else "")
    spread = "; periods from {:.3g} to {:.3g}".format(*summary["spread"]) if summary.get("spread") else ""
    return f"{rate} (95% interval {summary['low']:.3g} to {summary['high']:.3g}{spread})"
