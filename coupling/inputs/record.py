"""The typed view of `Results.inputs`. A default here is what older results meant by leaving a key out."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from clinicflow.clinic import ClinicDescription, Physiology, Room, are_surveyed, with_a_hall
from clinicflow.measures import MEASURE_NAMES
from clinicflow.openings import Climate
from clinicflow.pathway import Stage
from coupling.inputs.attendee_tb import ADULTS, AttendeeTb
from coupling.inputs.costs import Costs
from coupling.inputs.delivery import Delivery
from coupling.inputs.starting_figures import Economy, as_used


class _View(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore")


class FileRecord(_View):
    name: str


class ClinicRecord(_View):
    name: str
    rooms: tuple[Room, ...]
    description: ClinicDescription | None = None
    has_appointments: bool = False
    stages: tuple[Stage, ...] = ()
    consulting_rooms: tuple[Room, ...] = ()
    interventions: dict[str, dict[str, Any]] = {}
    climate: Climate = Climate()
    files: tuple[FileRecord, ...] = ()
    recorded_days: int = 0
    delivery: Delivery | None = None
    required: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    code: str | None = None
    level: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    estimated: tuple[str, ...] = ()

    _with_a_hall = model_validator(mode="before")(with_a_hall)

    @property
    def surveyed(self) -> bool:
        return are_surveyed(self.rooms)


@lru_cache(maxsize=1)
def _clinic_records(as_json: str) -> tuple[ClinicRecord, ...]:
    """The same results are read several times, and a country's clinics take seconds."""
    return tuple(map(ClinicRecord.model_validate, json.loads(as_json)))


class PlaceRecord(_View):
    """`place_account` describes these."""

    name: str
    kind: str
    figures: tuple[dict[str, Any], ...] = ()
    local: str = ""
    borrowed: str = ""
    years_ahead: str = ""
    assumptions: tuple[str, ...] = ()
    misses: tuple[str, ...] = ()


class RunRecord(_View):
    """A command that runs only one of the models leaves the other's part empty."""

    name: str
    scenario_file: str | None
    scenario_overrides: dict[str, Any] = {}
    bundled: bool
    coupling_method: str = "paper"
    tables: dict[str, Any]

    clinics: tuple[ClinicRecord, ...] = ()
    measures: dict[str, dict[str, Any]] = {}
    own_measures: tuple[str, ...]
    compared_measures: tuple[str, ...] = ()
    physiology: Physiology = Physiology()
    attendee_tb: AttendeeTb = AttendeeTb()
    consultation_limiting: bool = True
    draws_unstated: bool = False
    clinic_runs: int = 0

    preset: str = ""
    parameter_file: str | None = None
    place: PlaceRecord
    overrides: dict[str, Any] = {}
    community_runs: int = 0
    first_year: int = 0
    last_year: int = 0
    catchment_adults: int | None = None
    clinic_risk_scale: float = 1.0
    clinic_share_from: str = "community"
    response: dict[str, Any] | None = None  # the fields of a `Response`
    direct: bool = False

    packages: tuple[str, ...] = ()
    delivery: Delivery = Delivery()
    economy: Economy = Economy()
    from_app: bool = False
    costs: Costs | None = None
    repriced: bool = False

    @classmethod
    def of(cls, inputs: Mapping[str, Any]) -> Self:
        inputs = (
            {**inputs, "clinics": _clinic_records(json.dumps(inputs["clinics"], default=str))}
            if inputs.get("clinics")
            else inputs
        )
        calibrated = bool(inputs.get("parameter_file"))
        name, kind = ("your calibration", "calibration") if calibrated else ("KwaZulu-Natal", "study")
        own = [name for name in inputs.get("compared_measures", ()) if name not in MEASURE_NAMES]
        implied: dict[str, Any] = {"place": {"name": name, "kind": kind}, "own_measures": own}
        prevalence = inputs.get("physiology", {}).get(ADULTS)
        if prevalence not in (None, AttendeeTb().adult_prevalence):
            implied["attendee_tb"] = {"adult_prevalence": prevalence, "source": "stated"}
        return cls.model_validate({**implied, **inputs})

    @property
    def costs_as_used(self) -> Costs | None:
        return self.costs and as_used(self.costs, self.economy)

    @property
    def user_knows_keys(self) -> bool:
        """False for someone who used the app or a workbook, and so never saw a scenario's keys."""
        return not self.from_app and (self.scenario_file or ".toml").casefold().endswith(".toml")

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def adults(self) -> int:
        """Those whom the counts are for."""
        return self.catchment_adults or 100_000
