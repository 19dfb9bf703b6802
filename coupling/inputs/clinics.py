"""A scenario's clinics, ready to simulate: their records read and, where incomplete, imputed."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from clinicflow.clinic import Clinic, Physiology, Room
from clinicflow.conditions import FixedInputs
from clinicflow.day import CONSULTATION, STAGES
from clinicflow.errors import InputError, Message, joined, message_of
from clinicflow.names import suggest
from clinicflow.one_day.setup import Setup
from clinicflow.presets import synthetic_clinics
from clinicflow.records import load_days, read_authors_files
from clinicflow.records.dates import describe_days
from clinicflow.records.days import days_by_date
from clinicflow.records.site import Site
from coupling.inputs.attendee_tb import ADULTS, AttendeeTb, stated_prevalences
from coupling.inputs.clinic_entry import DAYS_OPEN_PER_YEAR, ClinicEntry
from coupling.inputs.scenario import Scenario

Named = TypeVar("Named", Clinic, ClinicEntry)


@dataclass(frozen=True)
class LoadedClinics:
    scenario: Scenario
    clinics: tuple[Clinic, ...]
    physiology: Physiology
    fixed: FixedInputs | None = None
    place_tb: AttendeeTb | None = None  # from `workflows.attendee_tb.with_place_tb`

    @property
    def attendee_tb(self) -> AttendeeTb:
        return self.place_tb or AttendeeTb(
            adult_prevalence=self.physiology.adult_tb_prevalence,
            source="stated" if ADULTS in stated_prevalences(self.physiology) else "paper",
        )

    @cached_property
    def setup(self) -> Setup:
        scenario = self.scenario
        setup = Setup.of(
            scenario.seed, scenario.all_measures, self.physiology, scenario.consultation_limiting
        )
        # The bundled clinics are the yardstick, and so have nothing unknown but their air.
        as_in_paper = scenario.coupling_method == "paper" or scenario.uses_bundled_clinics
        return replace(setup, as_in_paper=as_in_paper, draws_unstated=not as_in_paper)

    @property
    def days_open(self) -> dict[str, int]:
        """Days a year, by clinic and in their order."""
        stated = {entry.name: entry.days_open_per_year for entry in self.scenario.clinics}
        return {clinic.name: stated.get(clinic.name, DAYS_OPEN_PER_YEAR) for clinic in self.clinics}


def load_clinics(scenario: Scenario) -> LoadedClinics:
    """Every clinic. The authors' inputs give only volumes and physiology here: ventilation is drawn."""
    if names := scenario.authors_files:
        files = read_authors_files(names.attendees, names.inputs, scenario.tables)
        return _loaded(scenario, (files.clinic,), files.physiology)
    clinics, messages, problems = [], [], []
    for number, entry in enumerate(scenario.clinics):
        try:
            clinics.append(_load(entry, scenario))
        except InputError as error:
            messages.append(message_of(error))
            problems += [replace(found, key=("clinics", number, "records")) for found in error.problems]
    if messages:
        raise InputError(joined("\n", list(dict.fromkeys(messages))), problems=problems)
    return _loaded(scenario, tuple(clinics) or synthetic_clinics(), scenario.physiology)


def load_one_clinic(scenario: Scenario, name: str | None, imputation: int | None) -> LoadedClinics:
    """One clinic and one of its days, by default the first. All of the authors' inputs are honoured."""
    if names := scenario.authors_files:
        files = read_authors_files(names.attendees, names.inputs, scenario.tables)
        clinic = files.only(files.imputations[0] if imputation is None else imputation)
        return _loaded(scenario, (_pick([clinic], name),), files.physiology, files.fixed)
    if scenario.clinics:
        clinic = _load(_pick(scenario.clinics, name), scenario, first_date_only=True)
    else:
        clinic = _pick(synthetic_clinics(), name)
    if imputation is not None:
        if not clinic.days:
            raise InputError(f"{clinic.name} has no records to impute. For another day, change the seed.")
        if not 1 <= imputation <= len(clinic.days):
            held = f"1 to {len(clinic.days)}" if len(clinic.days) > 1 else "only 1"
            raise InputError(f"{clinic.name} has no imputation {imputation}. It has {held}.")
        clinic = clinic.model_copy(update={"days": (clinic.days[imputation - 1],)})
    return _loaded(scenario, (clinic,), scenario.physiology)


def _loaded(
    scenario: Scenario, clinics: Sequence[Clinic], physiology: Physiology, fixed: FixedInputs | None = None
) -> LoadedClinics:
    """Each clinic has the scenario's climate, but for what it states itself."""
    placed = (one.model_copy(update={"climate": one.climate.over(scenario.climate)}) for one in clinics)
    return LoadedClinics(scenario, tuple(placed), physiology, fixed)


def site_of(entry: ClinicEntry) -> Site:
    """What is known of a clinic before its records are read, with each stated stage given to its rooms."""
    rooms = entry.rooms
    for stage in entry.stages:
        named = {name.casefold() for name in stage.rooms}
        if not named and (stage.name in STAGES or any(stage.name in room.waiting_for for room in rooms)):
            continue

        def stages_of(room: Room, name: str = stage.name, named: set[str] = named) -> tuple[str, ...]:
            is_its_room = room.name.casefold() in named if named else CONSULTATION in room.waiting_for
            return (*(other for other in room.waiting_for if other != name), *[name] * is_its_room)

        rooms = tuple(room.model_copy(update={"waiting_for": stages_of(room)}) for room in rooms)
    return Site(entry.name_in_records or entry.name, rooms, entry.imputation)


def _pick(clinics: Sequence[Named], name: str | None) -> Named:
    if name is None:
        return clinics[0]
    for clinic in clinics:
        if clinic.name.casefold() == name.strip().casefold():
            return clinic
    raise InputError(f"there is no clinic {name!r}: {suggest(name, [clinic.name for clinic in clinics])}")


def _load(entry: ClinicEntry, scenario: Scenario, first_date_only: bool = False) -> Clinic:
    if entry.records is None:
        return entry.as_clinic(description=entry.description)
    site, options = site_of(entry), entry.way_of_reading(scenario.tables)
    if first_date_only:
        by_date = days_by_date(entry.records, site, scenario.seed, options)
        first = next(iter(by_date))
        if len(by_date) > 1:
            held = f"{entry.name}'s records hold {describe_days(list(by_date))}"
            warnings.warn(Message("{}. This is {}: for another, give `date`.", held, first), stacklevel=2)
        return entry.as_clinic(days=tuple(by_date[first]))
    days = load_days(
        entry.records, site.rooms, entry.imputation, clinic=site.name, seed=scenario.seed, options=options
    )
    return entry.as_clinic(days=days)
