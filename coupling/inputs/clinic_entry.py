"""One clinic of a scenario, before any records are read."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, field_validator, model_validator

from clinicflow import limits
from clinicflow.clinic import USUAL_CONSULTING_ROOM, Clinic, ClinicDescription, Post, Room
from clinicflow.day import ANY_DAY
from clinicflow.errors import InputError
from clinicflow.fields import Frozen, Name
from clinicflow.measures import Interventions
from clinicflow.names import fold, suggest
from clinicflow.openings import Climate
from clinicflow.pathway import Stage
from clinicflow.records import RecordSettings
from clinicflow.tables import TableOptions
from coupling.inputs.delivery import Delivery
from coupling.inputs.paths import InputFile
from coupling.wording.labels import MEASURE_LABELS

DAYS_OPEN_PER_YEAR = 250  # weekdays, less public holidays
_BY_SPELLING = {fold(text): name for name, label in MEASURE_LABELS.items() for text in (name, label)}

MeasureName = Annotated[Name, AfterValidator(lambda text: _BY_SPELLING.get(fold(text), text))]
Label = Annotated[Name, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
Estimable = Literal["attendees", "catchment_adults", "days_open_per_year"]
FACILITY_KEYS = ("code", "level", "latitude", "longitude")


class ClinicEntry(Frozen):
    """One `[[clinics]]`: any rooms, and either a description or the name of a file of records."""

    name: Name
    province: Name = Clinic.model_fields["province"].default
    has_appointments: bool = False
    open_air_waiters_join_queue: bool = False
    days_open_per_year: int = Field(DAYS_OPEN_PER_YEAR, ge=1, le=366)
    catchment_adults: int | None = Field(None, ge=1, le=10**10)
    description: ClinicDescription | None = None
    records: InputFile | None = None
    imputation: RecordSettings = RecordSettings()
    rooms: tuple[Room, ...] = Field((), max_length=limits.MAX_ROOMS)
    stages: tuple[Stage, ...] = Field((), max_length=limits.MAX_STAGES)
    consulting_rooms: tuple[Room, ...] = Field((USUAL_CONSULTING_ROOM,), max_length=limits.MAX_ROOMS)
    posts: tuple[Post, ...] = Field((), max_length=limits.MAX_ROOMS)
    interventions: dict[str, dict[str, Any]] = Field({})
    delivery: Delivery | None = None
    required: tuple[MeasureName, ...] = ()
    excluded: tuple[MeasureName, ...] = ()
    climate: Climate = Climate()
    code: Label | None = None
    level: Label | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    estimated: tuple[Estimable, ...] = ()
    tables: TableOptions | None = None
    name_in_records: Name | None = None

    @field_validator("interventions")
    @classmethod
    def _are_settings(cls, given: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        """Only the keys that are given are kept, since the scenario's own settings hold for the rest."""
        defaults = dict(Interventions())
        for name, settings in given.items():
            if name not in defaults:
                raise InputError(f"{name!r} is not a measure: {suggest(name, defaults)}", key=name)
            keys = type(defaults[name]).model_fields
            if unknown := [key for key in settings if key not in keys]:
                raise InputError(
                    f"{name} has no {unknown[0]!r}: {suggest(unknown[0], keys)}", key=(name, unknown[0])
                )
        try:
            Interventions.model_validate(given)
        except ValidationError as error:
            # A check across keys has to wait until these settings are laid over the scenario's.
            if any(len(problem["loc"]) > 1 for problem in error.errors()):
                raise
        return given

    def __hash__(self) -> int:
        return hash(self.name)  # pydantic's own would fail on a dict

    @model_validator(mode="before")
    @classmethod
    def _from_a_described_clinic(cls, value: Any) -> Any:
        if not isinstance(value, Clinic):
            return value
        if value.days:
            raise ValueError('a scenario reads recorded days from their file: give records = "FILE"')
        left_out = ("days",) if value.surveyed else ("days", "rooms")
        return {name: given for name, given in value if name not in left_out}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.description is None) == (self.records is None):
            raise ValueError(
                'give either records = "FILE" or a [clinics.description] with attendees, and not both'
            )
        if self.description and self.imputation != RecordSettings():
            raise ValueError("[clinics.imputation] applies only to records: remove it")
        for key in ("tables", "name_in_records") if self.description else ():
            if getattr(self, key) is not None:
                raise InputError.of("{:key} applies only to records: remove it", key, key=key)
        if (self.latitude is None) != (self.longitude is None):
            missing = "latitude" if self.latitude is None else "longitude"
            raise InputError("give both latitude and longitude, or neither", key=missing)
        if both := [name for name in self.required if name in self.excluded]:
            raise InputError.of("{} is both required and excluded: keep one", both[0], key="excluded")
        # Clinic's own checks, made now so that every problem is listed before any records are read.
        self.as_clinic(description=self.description, days=() if self.description else (ANY_DAY,))
        return self

    def way_of_reading(self, shared: TableOptions) -> TableOptions:
        """The scenario's, but for the keys that this clinic gives for its own records."""
        return shared.model_copy(update=self.tables.model_dump(exclude_none=True) if self.tables else {})

    def as_clinic(self, **source: Any) -> Clinic:
        shared = {name: getattr(self, name) for name in Clinic.model_fields.keys() - {"description", "days"}}
        return Clinic(**shared, **source)
