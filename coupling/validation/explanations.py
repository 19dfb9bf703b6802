"""Why the community model's figures differ from the paper's, and how much each reason accounts for."""

from coupling.link.int_rr import Level, published_int_rr
from coupling.validation.comparison import Explanation
from coupling.validation.published import CLINIC_SHARES, Published

_CONTACT_SHARE_FROM_TABLE_1 = 0.016
_SHARES_OF_COMPLETIONS_COUNTED = (0.4, 0.6)
# What ending every episode takes off `published`, measured by benchmarks/preset_differences.py.
_FALL_IN_SHARE, _FALL_IN_REDUCTION = 1 / 4, 1 / 3


def contact_share(level: Level) -> Explanation:
    published = CLINIC_SHARES["contact", "all"]
    expected = _at(published, level) * _CONTACT_SHARE_FROM_TABLE_1 / published.value
    return Explanation(
        "The paper's own contact hours (its Table 1) give about 1.6%, not 2.3%. "
        "The band is its figure scaled by that ratio, give or take a tenth.",
        0.9 * expected,
        1.1 * expected,
    )


def ccmdd(queue_reduction: Published, level: Level) -> Explanation:
    """The paper's other reductions are proportional to the clinic risk removed, so `queue` gives the rate."""
    effects = published_int_rr().arms()
    queue, effect = effects["queue", level], effects["ccmdd", level]
    assert queue
    assert effect
    rate = _at(queue_reduction, level) / (1 - queue.mean_over()[0])
    _, not_on_art, on_art = effect.mean_over()
    return Explanation(
        "The paper's result is larger than Table S7's two values for this measure imply. The band runs from "
        "the smaller to the larger, applied to everyone, at the paper's benefit per unit of risk removed.",
        rate * (1 - not_on_art),
        rate * (1 - on_art),
    )


def early_incidence(published: float, top_of_target: float) -> Explanation:
    return Explanation(
        "Smaller details of the authors' code are left out, and we don't refit. "
        "The band ends at the top of the range that their own fit accepted.",
        published,
        top_of_target,
    )


def treatment_outcome(published: float, published_completed: float, is_completion: bool) -> Explanation:
    ends = [
        (published / counted if is_completion else published)
        / (published_completed / counted + 1 - published_completed)
        for counted in _SHARES_OF_COMPLETIONS_COUNTED
    ]
    return Explanation(
        "The authors' code counts about half of the completed courses, and we count them all. "
        "The band is their figure corrected for counting 40% to 60%.",
        min(ends),
        max(ends),
    )


def default_preset(published: float, also: Explanation | None, *, is_share: bool) -> Explanation:
    """`also` is a reason that holds for either preset."""
    left = 1 - (_FALL_IN_SHARE if is_share else _FALL_IN_REDUCTION)
    reason = (
        "In the default preset nobody stays infectious for life, which takes up to a quarter off "
        "the clinics' share, and a third off a reduction."
    )
    if also:
        return Explanation(f"{also.reason} {reason}", left * also.low, also.high)
    return Explanation(reason, left * published, published)


def _at(published: Published, level: Level) -> float:
    return {"minimum": published.low, "best": published.value, "maximum": published.high}[level]
