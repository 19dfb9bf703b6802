"""The sheets of a district workbook: each column or setting, its scenario key, and the note beside it."""

from typing import Literal, NamedTuple, get_args

from pydantic import BaseModel

from clinicflow.clinic import ClinicDescription, Room
from clinicflow.openings import OPENING_TYPES
from clinicflow.works import UNIT_OF_WORKS
from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.community import Community
from coupling.inputs.costs import Costs, MeasureCost
from coupling.inputs.country import country_names
from coupling.inputs.delivery import DESIGNED, TYPICAL

PLACE, CLINICS, ROOMS, COSTS = "Place", "Clinics", "Rooms", "Costs"
OPENINGS = "Openings"
LISTS = "Lists"  # a hidden sheet, since Excel allows a drop-down only 255 characters of its own
TOPS_OF_RANGES = {
    "air_changes_up_to": "air_changes_per_hour",
    "attendees_up_to": "attendees",
    "visit_minutes_up_to": "median_visit_minutes",
    "outside_share_up_to": "outside_share",
}
NOTE = "note"  # a column for people, which is never read

Kind = Literal["text", "number", "money", "share", "time", "yes_no", "list"]


class Entry(NamedTuple):
    """A column, or a row of the Place sheet. One with no note is read, but is not in the template."""

    name: str
    kind: Kind
    note: str = ""
    under: str = ""  # the scenario's table that holds it
    required: bool = False
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    own_key: str = ""  # if it is not the name

    @property
    def key(self) -> tuple[str, ...]:
        return (*filter(None, self.under.split(".")), self.own_key or self.name)


def _optional(model: type[BaseModel], name: str, kind: Kind, note: str = "") -> Entry:
    """For a field of `model`. Its note ends with what an empty cell means, which is the field's default."""
    field = model.model_fields[name]
    usual = ("yes" if field.default else "no") if kind == "yes_no" else field.default
    shown = format(usual, {"time": "%H:%M", "share": ".0%", "number": "g"}.get(kind, ""))
    under = {ClinicDescription: "description", Community: "community", Costs: "costs"}.get(model, "")
    return Entry(name, kind, f"{note} Empty: {shown}".lstrip(), under, choices=get_args(field.annotation))


_LEVELS = (TYPICAL, DESIGNED)
_CLINIC = ("clinic name", "facility", "facility name")

CLINIC_COLUMNS = (
    Entry("clinic", "text", "Its name", required=True, aliases=(*_CLINIC, "name")),
    Entry("attendees", "number", "People on an ordinary day, with children and companions", "description"),
    Entry("catchment_adults", "number", "People aged 15 and over who use it"),
    _optional(ClinicDescription, "opens", "time", "When people start to arrive."),
    _optional(ClinicDescription, "closes", "time", "When the last has left."),
    Entry("median_visit_minutes", "number", "From arriving to leaving. Empty: unknown", "description"),
    _optional(ClinicDescription, "art_share", "share", "Visits that are for HIV treatment."),
    Entry("outside_share", "share", "Waits spent in the open air. Empty: unknown", "description"),
    _optional(ClinicEntry, "has_appointments", "yes_no", "Are visits booked by time already?"),
    _optional(ClinicEntry, "days_open_per_year", "number"),
    Entry("province", "text", "Or sub-district. Effects are also pooled by it"),
    Entry("visit_minutes_up_to", "number", "If median_visit_minutes is a range, its top", "description"),
    Entry("required", "list", "Measures that the plan must include here, such as: respirators"),
    Entry("excluded", "list", "Measures that it must not"),
    Entry("code", "text", "In the master list or DHIS2", aliases=("facility code",)),
    Entry("level", "text", "Or type of facility", aliases=("facility level",)),
    Entry("latitude", "number", "In degrees. South is negative"),
    Entry("longitude", "number", "In degrees. West is negative"),
    Entry("estimated", "list", "Columns that an import worked out. Take out any that you replace"),
    Entry("delivery", "text", under="delivery", choices=_LEVELS, own_key="level"),
    Entry("records", "text"),
    Entry("attendees_up_to", "number", under="description"),
    Entry("outside_share_up_to", "share", under="description"),
    *(Entry(name, "number", under="climate") for name in ("wind_m_s", "months_windows_shut")),
    Entry("overnight", "yes_no", under="description"),
    *(Entry(f"{group}_share", "share", under="description") for group in ("child", "acute", "companion")),
)

ROOM_COLUMNS = (
    Entry("clinic", "text", "As on the Clinics sheet", required=True, aliases=_CLINIC),
    Entry("room", "text", "Its name", required=True, aliases=("room name", "name")),
    Entry("length_m", "number", "In metres"),
    Entry("width_m", "number", "In metres"),
    _optional(Room, "height_m", "number", "In metres."),
    Entry("volume_m3", "number", "Instead of the length and width"),
    Entry("air_changes_per_hour", "number", "If measured. Empty: unknown", aliases=("ach",)),
    Entry("air_changes_up_to", "number", "For a range, its top"),
    _optional(Room, "windows_open", "yes_no", "Open all day already?"),
    _optional(Room, "outdoor", "yes_no", "A covered outdoor area?"),
    Entry("waiting_for", "list", "Such as: files, vitals. Empty: every stage"),
    Entry("fans_m3_per_hour", "number", "Extract fans' total rating. Not ceiling fans. Empty: none"),
    Entry("roof_turbines", "number", "How many. Empty: none"),
    Entry("turbine_diameter_m", "number"),
    Entry("air_changes_with_windows_open", "number"),
    Entry("crowding", "number"),
)

NO_OPENINGS = "none"  # as a type, for a room that has no window, door or vent to the outside
OPENING_COLUMNS = (
    Entry("clinic", "text", "As on the Clinics sheet", required=True, aliases=_CLINIC),
    Entry("room", "text", "As on the Rooms sheet", required=True, aliases=("room name",)),
    Entry("type", "text", "Empty: a window of which half opens. For a room with no openings: none"),
    Entry("width_m", "number", "Of the frame, in metres"),
    Entry("height_m", "number", "Of the frame, in metres"),
    Entry("count", "number", "How many are alike. Empty: 1"),
    Entry("wall", "text", "Such as north, or front. Air crosses a room between two walls"),
    Entry("usually_open", "yes_no", "Empty: a vent is, and the rest follow the room's windows_open"),
    Entry("mesh", "yes_no", "An insect screen? Empty: no"),
    Entry("open_share", "share", "The part that opens. Empty: as usual for its type"),
)
OPENING_CHOICES = (*OPENING_TYPES, NO_OPENINGS)

COST_COLUMNS = (
    Entry("measure", "text", "Each one listed is compared. Rows for the same measure add up", required=True),
    Entry("capital", "money", "Paid at the start"),
    Entry("lifetime_years", "number", "How long the capital lasts"),
    Entry("yearly", "money", "Running costs. 0 is free; with no figure, the cost is unknown"),
    _optional(MeasureCost, "per", "text", "Each clinic, room, visit... or the whole setting."),
)
# These follow the costs, on the same sheet.
DELIVERY_COLUMNS = (
    Entry(
        "share_of_days",
        "share",
        "On which it is in force. Empty: as the Place sheet's delivery says",
        own_key="share",
    ),
    Entry("ramp_years", "number", "To reach that share. Empty: at once"),
    Entry("yearly_loss", "share", "Of that share, each year after. Empty: none"),
    Entry("years", "number", "When it ends. Empty: when the money does"),
)

SETTINGS = (
    Entry("name", "text", "The report's title"),
    Entry(
        "country",
        "text",
        "Sets the TB and HIV figures. With no country and none of your own: rural KwaZulu-Natal",
        "community",
        choices=tuple(country_names()),
    ),
    Entry("tb_incidence_per_100k", "number", "Optional: your own new TB cases a year", "community"),
    _optional(Community, "tb_incidence_ages", "text", "Is that among adults, or people of all ages?"),
    Entry("hiv_prevalence", "share", "Optional: your own, among adults aged 15 and over", "community"),
    Entry(
        "art_coverage", "share", "Optional: your own share of people with HIV who are treated", "community"
    ),
    Entry("start_year", "number", "When the measures would begin"),
    Entry("counted_years", "number", "Cases averted are counted over this many. Empty: 10"),
    Entry(
        "delivery",
        "text",
        "typical: measures are in force on the share of days noted under Costs. designed: every day",
        "delivery",
        choices=_LEVELS,
        own_key="level",
    ),
    Entry("catchment_adults", "number", "All the adults served, if the Clinics sheet doesn't give them"),
    Entry("wind_m_s", "number", "The usual wind, for rooms on the Openings sheet. Empty: 1 to 4", "climate"),
    Entry(
        "months_windows_shut",
        "number",
        "Months a year when cold or rain keeps them shut. Empty: 0",
        "climate",
    ),
    Entry(
        "works",
        "text",
        "What retrofits build. Empty: the kind that is priced, or else openings",
        "interventions.retrofits",
        choices=tuple(UNIT_OF_WORKS),
    ),
    Entry("currency", "text", "Of every sum that you give", "costs"),
    Entry(
        "usd_rate",
        "number",
        "If that is not USD: how many to the dollar. It converts our starting costs",
        "costs",
    ),
    Entry(
        "budget_total",
        "money",
        "The cash that you have, for all clinics. Then clear budget_per_year",
        "costs",
    ),
    Entry("budget_years", "number", "The years that this cash must cover", "costs"),
    _optional(Costs, "inflation", "share", "Of prices, each year."),
    Entry("budget_per_year", "money", "Or a yearly budget, with capital spread over its lifetime", "costs"),
    Entry("capital_limit", "money", "The most that can be spent at the start. Empty: no limit", "costs"),
    Entry(
        "treatment_cost",
        "number",
        "Of one person with TB. Empty: a rough figure for your country, which the report shows",
        "costs",
    ),
    Entry(
        "threshold_per_daly",
        "number",
        "The most that a year of healthy life is worth. Empty: the report sets its cost beside GDP",
        "costs",
    ),
    _optional(Costs, "discount_rate", "share", "Each year."),
    Entry("illustrative", "yes_no", "Change to no once the costs are your own", "costs"),
    Entry("packages", "list", "Measures to report together, such as: windows+masks, uvgi+queue"),
    Entry("measures", "list"),
)
