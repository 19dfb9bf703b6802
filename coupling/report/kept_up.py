"""What the report says of delivery."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from coupling.inputs.delivery import KeptUp, TypicalShare
from coupling.inputs.record import RunRecord
from coupling.wording.formats import percent, quantity


@dataclass(frozen=True)
class KeptUpFindings:
    shares: dict[str, tuple[str, str]]  # by measure: its share of days, and the basis and course of that
    is_assumed: bool  # some share is ours, and not the user's
    clinics_that_differ: int
    best_if_always_in_force: str | None  # the best single measure then, if that is another

    @classmethod
    def of(cls, record: RunRecord, measures: pd.DataFrame) -> Self | None:
        """None if every measure is as designed."""
        own = [clinic.delivery for clinic in record.clinics if clinic.delivery]
        alone = record.clinics[0].delivery if len(record.clinics) == 1 else None
        usual = {name: record.delivery.of(name, alone) for name in measures["package"]}
        if "cases_averted_designed" not in measures or not (own or set(usual.values()) - {KeptUp()}):
            return None
        best = measures.loc[measures["cases_averted_designed"].idxmax(), "package"] if len(measures) else None
        shares = (record.delivery.of(name, one).share for name in usual for one in {alone, *own})
        return cls(
            shares={name: (percent(one.mean_share, 0), _in_words(one)) for name, one in usual.items()},
            is_assumed=any(isinstance(share, TypicalShare) for share in shares),
            clinics_that_differ=0 if alone else len(own),
            best_if_always_in_force=None if best == measures["package"].iloc[0] else best,
        )


def _in_words(kept_up: KeptUp) -> str:
    share, parts = kept_up.share, []
    if isinstance(share, tuple):
        ends = " to ".join(percent(end, 0) for end in share[-2:])
        parts.append(f"assumed {ends}" if isinstance(share, TypicalShare) else f"your range, {ends}")
    parts += [f"after {quantity(kept_up.ramp_years)} y"] if kept_up.ramp_years else []
    parts += [f"less {percent(kept_up.yearly_loss, 0)} a year"] if kept_up.yearly_loss else []
    parts += [f"ends after {quantity(kept_up.years)} y"] if kept_up.years < np.inf else []
    return ", ".join(parts)
