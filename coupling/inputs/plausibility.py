"""Inputs that are possible but look like slips: feet for metres, a month's head count for a day's.

A scenario's clinics and those of stored results both fit, so the report raises the same doubts.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

from clinicflow.clinic import Clinic, ClinicDescription, Physiology, Room, are_surveyed
from clinicflow.errors import Key, Message, Problem, about
from clinicflow.one_day.generator import visits_reached
from clinicflow.openings import ROOF
from clinicflow.pathway import Stage
from coupling.inputs.attendee_tb import CHILDREN, stated_prevalences
from coupling.wording.formats import listing

# Each threshold is an assumption, set well beyond an ordinary clinic.
_HIGHEST_CEILING_M = 6
_LONGEST_ORDINARY_DAY_HOURS = 14
_MOST_AIR_CHANGES_PER_HOUR = 150
_MOST_PEOPLE_PER_M3 = 0.6  # over the whole day; the morning's peak is about twice the mean
_FEWEST_ADULTS_PER_ATTENDEE = 10
_MOST_ADULTS_PER_ATTENDEE = 1000
_LEAST_HIV_FOR_THE_USUAL_ART_SHARE = 0.05
_VISIT_TOLERANCE = 1.1
_MOST_WALLS = 4

_CATCHMENT = (
    "{attendees:,} attendees a day is unlikely among {adults:,} adults. Check that {catchment_adults:key} "
    "is the adults who use these clinics and no others."
)
_ART_SHARE = (
    "{share:.0%} of visits are taken to be for HIV treatment, as in the study, though {hiv} of adults here "
    "have HIV. Give {art_share:key}, or medicine pick-up may be overrated."
)
_HIGH_CEILING = "{room} is {height_m:g} m high. Check that its sizes are in metres, not feet."
_NO_VENTILATION = (
    "{room} has no ventilation at all, so opening windows, which multiplies it, does nothing there. If it "
    'was not measured, write "unknown".'
)
_HIGH_VENTILATION = (
    "{room} has {rate:,g} air changes an hour. Check that this is not a CO2 reading or an air flow."
)
_NONE_OPEN = (
    "{room} doesn't say which of its windows and doors are open, so all are taken to be shut. Give "
    "{usually_open:key} for each, or {windows_open:key} for the room."
)
_MANY_WALLS = (
    "{room} has openings in {count} walls: {walls}. Check their spelling, since air is taken to cross "
    "between any two."
)
_OUTDOOR_OPENINGS = "{room} is outdoors, so its openings, fans and turbines are not used."
_CROWD = (
    "about {people:,.0f} people would be waiting at a time in {volume_m3:,.0f} cubic metres. Check that "
    "the head count is for one day, and that no waiting area is left out."
)
_NO_ROOM = (
    "no room is {waiting_for:key} {stages}, so that waiting counts as outside, with no risk. If people "
    "wait indoors, add it to a room."
)
_ARRIVALS = (
    "the default arrivals are a day clinic's: half come in the first hour, and nobody after the first "
    "{arrival_hours} of its {open_hours:.0f} hours. Give {arrivals_by_hour:key} for every hour."
)
_VISIT_OUT_OF_REACH = (
    "with the staff and waits that are given for its stages, a usual visit takes {bound} {reached:.0f} "
    "minutes, and not the {stated:.0f} that is stated. The stages win: check them, or the length of a visit."
)
_PHYSIOLOGY = (
    "[physiology] sets {}. That bears on infections in the clinics, but cancels out of the cases averted. "
    "To change how much TB there is to avert, use [community]."
)


class StatedClinic(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def rooms(self) -> tuple[Room, ...]: ...
    @property
    def description(self) -> ClinicDescription | None: ...
    @property
    def stages(self) -> tuple[Stage, ...]: ...


def doubts_about_clinics(clinics: Sequence[StatedClinic], catchment_adults: int | None) -> list[Problem]:
    """Each with what to check, and the key to show it beside."""
    found = [
        Problem(about(clinic.name, text), key=("clinics", number, *key))
        for number, clinic in enumerate(clinics)
        for key, text in _of_clinic(clinic)
    ]
    if catchment_adults and clinics and all(clinic.description for clinic in clinics):
        attendees = sum(clinic.description.attendees for clinic in clinics if clinic.description)
        if not _FEWEST_ADULTS_PER_ATTENDEE <= catchment_adults / attendees <= _MOST_ADULTS_PER_ATTENDEE:
            text = Message(
                _CATCHMENT, kind="unlikely_catchment", attendees=attendees, adults=catchment_adults
            )
            found.append(Problem(text, key=("catchment_adults",)))
    return found


def implausible_inputs(clinics: Sequence[StatedClinic], catchment_adults: int | None) -> list[str]:
    return [doubt.message for doubt in doubts_about_clinics(clinics, catchment_adults)]


def doubtful_art_shares(
    clinics: Sequence[StatedClinic], place: Mapping[str, Any], measures: Sequence[str]
) -> list[Problem]:
    """The default share of ART visits is from a place where HIV is very common."""
    hiv = [figure for figure in place.get("figures", ()) if figure["measure"].startswith("hiv_prevalence")]
    if "ccmdd" not in measures or not hiv or hiv[0]["value"] >= _LEAST_HIV_FOR_THE_USUAL_ART_SHARE:
        return []
    usual = ClinicDescription.model_fields["art_share"].default
    text = Message(_ART_SHARE, kind="usual_art_share", share=usual, hiv=hiv[0]["text"])
    return [
        Problem(text, key=("clinics", number, "description", "art_share"))
        for number, clinic in enumerate(clinics)
        if clinic.description and clinic.description.art_share == usual
    ]


def about_art_shares(
    clinics: Sequence[StatedClinic], place: Mapping[str, Any], measures: Sequence[str]
) -> list[str]:
    """`doubtful_art_shares` in one sentence, however many clinics there are."""
    doubts = doubtful_art_shares(clinics, place, measures)
    others = f" and {len(doubts) - 1:,} more" if len(doubts) > 1 else ""
    return [about(clinics[int(doubt.key[1])].name + others, doubt.message) for doubt in doubts[:1]]


def doubts_about_physiology(physiology: Physiology) -> list[Problem]:
    """What can't affect cases averted. Children's prevalence changes who infects whom, so it can."""
    stated = stated_prevalences(physiology)
    changed = [key for key, usual in Physiology() if key in stated or getattr(physiology, key) != usual]
    keys = [key for key in changed if key != CHILDREN]
    if not keys or not physiology.adult_tb_prevalence:  # with no TB, nothing cancels
        return []
    text = Message(_PHYSIOLOGY, listing(keys), kind="physiology_cancels", keys=keys)
    return [Problem(text, key=("physiology", keys[0]))]


def _of_openings(room: Room) -> Iterator[Message]:
    if room.outdoor:
        if room.openings or room.fans_m3_per_hour or room.roof_turbines:
            yield Message(_OUTDOOR_OPENINGS, kind="outdoor_openings", room=room.name)
        return
    can_shut = [one for one in room.openings or () if one.open_m2 and not one.permanent]
    if can_shut and not room.windows_open and all(one.usually_open is None for one in can_shut):
        yield Message(_NONE_OPEN, kind="none_open", room=room.name)
    walls = sorted({one.wall for one in room.openings or () if one.wall and one.wall != ROOF})
    if len(walls) > _MOST_WALLS:
        yield Message(_MANY_WALLS, kind="many_walls", room=room.name, count=len(walls), walls=listing(walls))


def _of_clinic(clinic: StatedClinic) -> Iterator[tuple[Key, Message]]:
    rooms = clinic.rooms
    for number, room in enumerate(rooms):
        if room.volume_m3 is None and room.height_m > _HIGHEST_CEILING_M:
            text = Message(_HIGH_CEILING, kind="high_ceiling", room=room.name, height_m=room.height_m)
            yield ("rooms", number, "height_m"), text
        stated, key = room.air_changes_per_hour, ("rooms", number, "air_changes_per_hour")
        highest = max(stated) if isinstance(stated, tuple) else stated
        if highest == 0 and room.openings is None:
            yield key, Message(_NO_VENTILATION, kind="no_ventilation", room=room.name)
        elif highest and highest > _MOST_AIR_CHANGES_PER_HOUR:
            yield key, Message(_HIGH_VENTILATION, kind="high_ventilation", room=room.name, rate=highest)
        for text in _of_openings(room):
            yield ("rooms", number, "openings"), text
    if not (day := clinic.description):
        return
    present = day.attendees * day.median_visit_minutes * 60 / day.open_seconds * (1 - day.outside_share)
    volume_m3 = sum(room.air_volume_m3 for room in rooms)
    if are_surveyed(rooms) and present > _MOST_PEOPLE_PER_M3 * volume_m3:
        yield ("description", "attendees"), Message(_CROWD, kind="crowd", people=present, volume_m3=volume_m3)
    whole = Clinic(name="Any", rooms=rooms, description=day, stages=clinic.stages)
    if day.states("median_visit_minutes") and (reached := visits_reached(whole)):
        stated_minutes, (shortest, *_, longest) = day.median_visit_minutes, reached[1]
        if not shortest / _VISIT_TOLERANCE <= stated_minutes <= longest * _VISIT_TOLERANCE:
            bound, minutes = ("at least", shortest) if stated_minutes < shortest else ("at most", longest)
            values = {"bound": bound, "reached": minutes, "stated": stated_minutes}
            yield (
                ("description", "median_visit_minutes"),
                Message(_VISIT_OUT_OF_REACH, kind="visit_out_of_reach", **values),
            )
    if roomless := [stage.name for stage in whole.pathway if not whole.rooms_for(stage)]:
        yield ("rooms",), Message(_NO_ROOM, kind="roomless_stages", stages=" or ".join(roomless))
    usual, hours = ClinicDescription.model_fields["arrivals_by_hour"].default, day.open_seconds / 3600
    if day.arrivals_by_hour == usual and (hours > _LONGEST_ORDINARY_DAY_HOURS or day.closes < day.opens):
        text = Message(_ARRIVALS, kind="usual_arrivals", arrival_hours=len(usual), open_hours=hours)
        yield ("description", "arrivals_by_hour"), text
