"""What the gain from appointments rests on."""

import pandas as pd

from coupling.wording.formats import percent, plural


def about_booking(booking: pd.DataFrame | None, clinic_risk: pd.DataFrame | None) -> str:
    """From the table appointments, with clinics weighted by their risk. Empty if they gain nothing."""
    if booking is None or clinic_risk is None:
        return ""
    weights = booking["clinic"].map(clinic_risk.set_index("clinic")["infections_per_year"])
    cut, of_arrivals = (weights @ booking[name] for name in ("reduction", "reduction_at_the_same_pace"))
    if not cut > 0:
        return ""
    faster = percent(1 - min(max(of_arrivals / cut, 0), 1), 0)
    words = (
        f"Of the gain from appointments, {faster} comes from the staff working faster, and the rest from "
        "spreading out arrivals."
    )
    if slots := round(booking["slots_added"].max()):
        most = "up to " if len(booking) > 1 else ""
        words += f" Booking to capacity adds {most}{plural(slots, 'slot')} after the last one that is set."
    return words
