"""The scenario: everything that a user can state about their clinics, measures and community."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    InstanceOf,
    ValidationInfo,
    field_validator,
    model_validator,
)

from clinicflow import limits
from clinicflow.clinic import Physiology
from clinicflow.errors import InputError
from clinicflow.fields import Frozen, Name
from clinicflow.measures import Interventions, Measure, is_built_in
from clinicflow.names import fold, suggest
from clinicflow.openings import Climate
from clinicflow.packages import Measures, catalogue, compared_by_default, listed, name_of, package_name
from clinicflow.tables import TableOptions
from community.parameters import FIRST_REPORTED_YEAR, Parameters
from community.places.countries import countries
from community.presets import load_preset
from coupling.inputs.attendee_tb import StatedPhysiology, stated_prevalences
from coupling.inputs.changes import merged
from coupling.inputs.clinic_entry import ClinicEntry
from coupling.inputs.community import Community
from coupling.inputs.costs import Costs
from coupling.inputs.delivery import Delivery
from coupling.inputs.error_messages import validated
from coupling.inputs.funding import (
    NO_END_IN_THE_PAPER,
    check_measure_names,
    check_required_have_prices,
    with_empty_blocks_free,
)
from coupling.inputs.paths import InputFile
from coupling.inputs.plausibility import about_art_shares, implausible_inputs
from coupling.inputs.starting_figures import Economy, doubts_about_costs, economy_of, relabelled_prices
from coupling.inputs.toml_file import read_toml, toml_text
from coupling.inputs.works_prices import check_works_are_priced, with_priced_works
from coupling.storage.files import write_atomically

FORMAT_VERSION = 1


class AuthorsFileNames(Frozen):
    """One clinic in the two formats of McCreesh et al. 2021."""

    attendees: InputFile
    inputs: InputFile


class RunCounts(Frozen):
    """None leaves the choice to the command."""

    clinic: int | None = Field(None, ge=1, le=limits.MAX_CLINIC_RUNS)
    community: int | None = Field(None, ge=1, le=limits.MAX_RUNS)


class Coupling(Frozen):
    """How effects in clinics reach the community. By default, `paper` goes with the published preset."""

    method: (
        Annotated[
            Literal["expected", "paper"],
            BeforeValidator(lambda name: fold(name) if isinstance(name, str) else name),
        ]
        | None
    ) = None


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from, so that a report can say how to repeat it. It never makes two differ."""

    file: Path | None = field(default=None, compare=False)
    overrides: Mapping[str, Any] = field(default_factory=dict, compare=False)


class Scenario(Frozen):
    """A frozen scenario. With no clinics of its own, it stands for the bundled synthetic ones."""

    # These come from Python, never from the file. Later fields are checked against `own_measures`.
    origin: InstanceOf[Origin] = Field(Origin(), exclude=True)
    own_measures: tuple[Any, ...] = Field((), exclude=True, max_length=limits.MAX_OWN_MEASURES)

    format_version: Literal[1] = 1
    name: Name | None = None
    seed: int = Field(1, ge=0, lt=2**32)
    catchment_adults: int | None = Field(None, ge=1, le=10**10)
    start_year: int | None = Field(None, gt=FIRST_REPORTED_YEAR, le=2060)
    counted_years: int | None = Field(None, ge=1, le=40)
    measures: tuple[str, ...] | None = Field(None, min_length=1)
    packages: tuple[str, ...] = ()
    consultation_limiting: bool = True
    clinics: tuple[ClinicEntry, ...] = Field((), max_length=limits.MAX_CLINICS)
    authors_files: AuthorsFileNames | None = None
    tables: TableOptions = TableOptions()
    climate: Climate = Climate()
    physiology: StatedPhysiology = Physiology()
    interventions: Interventions = Interventions()
    community: Community = Community()
    coupling: Coupling = Coupling()
    runs: RunCounts = RunCounts()
    delivery: Delivery | None = None
    costs: Costs | None = None

    @model_validator(mode="before")
    @classmethod
    def _sort_out_measures(cls, given: Any) -> Any:
        """An object among `measures` is compared by its name, and brings its settings or its code."""
        if not isinstance(given, Mapping):
            return given
        if "source_file" in given:
            given = dict(given)
            given["origin"] = Origin(given.pop("source_file"))
        measures = listed(given.get("measures"))
        objects = [measure for measure in measures if hasattr(measure, "apply")]
        catalogue(objects)
        changes: dict[str, Any] = {"measures": measures} if measures else {}
        if objects:
            new = {measure.name: measure for measure in objects}
            own = [one for one in listed(given.get("own_measures")) if name_of(one) not in new]
            changes = {
                "measures": [getattr(measure, "name", measure) for measure in measures],
                "own_measures": [*own, *(measure for measure in objects if not is_built_in(measure))],
                **{f"interventions.{measure.name}": measure for measure in objects if is_built_in(measure)},
            }
        return with_empty_blocks_free(merged(given, changes))

    @field_validator("own_measures", mode="before")
    @classmethod
    def _are_measures(cls, measures: Any) -> tuple[Any, ...]:
        given = tuple(listed(measures))
        if names := [measure for measure in given if isinstance(measure, str)]:
            raise ValueError(f"{names[0]!r} is only a name: give the measure itself, and names in measures")
        catalogue(given)
        return given

    @field_validator("measures", "packages")
    @classmethod
    def _name_known_measures(cls, names: tuple[str, ...] | None, info: ValidationInfo) -> Any:
        if names is None:
            return None
        known = _measure_names(info.data.get("own_measures", ()))
        canonical = tuple(dict.fromkeys(package_name(name, known) for name in names))
        if info.field_name == "measures":
            if joined := [name for name in canonical if "+" in name]:
                raise ValueError(f"{joined[0]} is a package: list it under packages")
            return tuple(name for name in known if name in canonical)
        compared = info.data.get("measures") or compared_by_default(info.data.get("own_measures", ()))
        if left_out := [part for name in canonical for part in name.split("+") if part not in compared]:
            raise ValueError(
                f"{left_out[0]} is in a package, but not in measures: add it, or drop the package"
            )
        return canonical

    @field_validator("clinics")
    @classmethod
    def _are_named_clearly(cls, clinics: tuple[ClinicEntry, ...]) -> tuple[ClinicEntry, ...]:
        counts = Counter(clinic.name.casefold() for clinic in clinics)
        if repeated := [clinic.name for clinic in clinics if counts[clinic.name.casefold()] > 1]:
            raise ValueError(f"two clinics are called {repeated[0]!r}: give each its own name")
        spellings: dict[str, str] = {}
        for province in (clinic.province for clinic in clinics):
            if (first := spellings.setdefault(fold(province), province)) != province:
                raise ValueError(f"{first!r} and {province!r} would be two provinces: spell them alike")
        return clinics

    @field_validator("costs")
    @classmethod
    def _cost_known_measures(cls, costs: Costs | None, info: ValidationInfo) -> Costs | None:
        known = _measure_names(info.data.get("own_measures", ()))
        for name in costs.measures if costs else ():
            if name not in known:
                raise ValueError(f"measures.{name} is not a measure: {suggest(name, known)}")
        return costs

    @model_validator(mode="after")
    def _has_one_kind_of_clinic(self) -> Self:
        if self.authors_files and self.clinics:
            raise ValueError("give either [[clinics]] or [authors_files], and not both")
        if self.authors_files and self.physiology != Physiology():
            raise ValueError("the authors' inputs file sets the physiology: remove [physiology]")
        return self

    @model_validator(mode="after")
    def _has_a_whole_catchment(self) -> Self:
        without = [number for number, clinic in enumerate(self.clinics) if clinic.catchment_adults is None]
        if self.catchment_adults is None and 0 < len(without) < len(self.clinics):
            raise InputError.of(
                "is missing, though other clinics have one: give it, or give their total at the top level",
                key=("clinics", without[0], "catchment_adults"),
                kind="catchment_missing",
            )
        return self

    @model_validator(mode="after")
    def _can_be_funded(self) -> Self:
        check_measure_names(self.delivery, self.clinics, _measure_names(self.own_measures))
        if costs := self.costs:
            check_required_have_prices([clinic.required for clinic in self.clinics], costs)
            if costs.budget_years and self.coupling_method == "paper":
                raise InputError.of(NO_END_IN_THE_PAPER, key=("costs", "budget_years"))
            # A scenario from version 0.2 still opens, with this as a doubt.
            if (self.delivery or costs.budget_years) and (problem := relabelled_prices(costs, self.economy)):
                raise InputError(problem.message, key=problem.key)
        return self

    @property
    def economy(self) -> Economy:
        country = self.community.country
        return economy_of(countries()[country].iso3) if country else Economy()

    @model_validator(mode="after")
    def _prices_its_works(self) -> Self:
        if "retrofits" in self.compared_measures:
            works = with_priced_works(self.interventions, self.costs).retrofits.works
            check_works_are_priced(self.costs, works, self.clinics)
        return self

    @property
    def adults_served(self) -> int | None:
        """The top-level catchment, or else the sum of the clinics' own."""
        return self.catchment_adults or sum(clinic.catchment_adults or 0 for clinic in self.clinics) or None

    @property
    def coupling_method(self) -> str:
        return self.coupling.method or (
            "paper" if self.community.preset_name() == "published" else "expected"
        )

    def community_parameters(self) -> Parameters:
        """The community's, for `start_year` and `counted_years` unless an override sets those too."""
        years = {"evaluation.start_year": self.start_year, "evaluation.years": self.counted_years}
        years = {key: value for key, value in years.items() if value and key not in self.community.overrides}
        return self.community.parameters().with_values(years) if years else self.community.parameters()

    @property
    def years_counted(self) -> int:
        """Unlike `community_parameters`, this needs no fit."""
        community = self.community
        usual = load_preset("described") if community.needs_fit else community.parameters()
        return int(
            community.overrides.get("evaluation.years") or self.counted_years or usual.evaluation.years
        )

    @property
    def source_file(self) -> Path | None:
        return self.origin.file

    @property
    def uses_bundled_clinics(self) -> bool:
        return not (self.clinics or self.authors_files)

    @property
    def title(self) -> str:
        if self.name:
            return self.name
        if self.source_file:
            return self.source_file.stem
        return "Eight synthetic clinics" if self.uses_bundled_clinics else "Your clinics"

    @property
    def all_measures(self) -> tuple[Measure, ...]:
        """The built-in ones with this scenario's settings, and the modeller's, which replace any namesake."""
        own = {measure.name: measure for measure in self.own_measures}
        built_in = with_priced_works(self.interventions, self.costs)
        return tuple(catalogue([*own.values(), *(one for name, one in built_in if name not in own)]).values())

    @property
    def compared_measures(self) -> tuple[str, ...]:
        """With any that a clinic requires."""
        chosen = self.measures or compared_by_default(self.own_measures)
        if not (required := {name for clinic in self.clinics for name in clinic.required} - set(chosen)):
            return chosen
        return tuple(name for name in _measure_names(self.own_measures) if name in {*chosen, *required})

    @property
    def reported(self) -> tuple[str, ...]:
        """Each measure alone, then the named packages."""
        return tuple(dict.fromkeys([*self.compared_measures, *self.packages]))

    def replace(self, **changes: Any) -> Self:
        """`with_values`, with the keys as keywords."""
        return self.with_values(changes)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A validated copy with some keys changed, given by dotted name or as nested dicts.

        Keys that aren't named keep their values. A clinic or a room goes by its name, as in
        "clinics.Hill.rooms.Hall.volume_m3". A list or a settings object replaces the one before it whole.
        """
        if self.source_file and values.keys() - {"seed"}:
            # The file no longer describes it, so a report must not offer the file as the way to repeat it.
            values = {"name": self.title, "origin": Origin(), **values}
        return self.changed(values, source="the scenario")

    def with_measures(self, measures: Measures) -> Self:
        """Objects in `measures` bring their settings, and any names choose what to compare."""
        given = listed(measures)
        changed = self.replace(measures=[*self.compared_measures, *given])
        if not any(isinstance(measure, str) for measure in given):
            return changed
        chosen = {package_name(name_of(measure), changed.compared_measures) for measure in given}
        packages = [package for package in self.packages if chosen >= set(package.split("+"))]
        return changed.replace(measures=list(chosen), packages=packages)

    def changed(self, changes: Mapping[str, Any], source: str) -> Self:
        """`with_values`, where errors name `source` as the origin of the changes."""
        return validated(type(self), merged(self, changes), source)

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """As pydantic's. Measures of your own are objects, so they are kept in Python mode only."""
        keeps_own = self.own_measures and options.get("mode", "python") == "python"
        return super().model_dump(**options) | ({"own_measures": self.own_measures} if keeps_own else {})

    def to_toml(self, folder: str | Path | None = None) -> str:
        """The text of a scenario file, with paths that start from `folder` if one is given.

        Measures of your own are only named in it: give them to `load_scenario` again.
        """
        content = super().model_dump(exclude_defaults=True, exclude_none=True)
        if stated := stated_prevalences(self.physiology):
            content["physiology"] = content.get("physiology", {}) | stated
        return toml_text(
            {"format_version": FORMAT_VERSION} | content, None if folder is None else Path(folder)
        )

    def save(self, path: str | Path) -> None:
        """Write a scenario file, in place of any that is there."""
        write_atomically(Path(path), self.to_toml(Path(path).parent))


def _measure_names(own_measures: Sequence[Measure]) -> tuple[str, ...]:
    return tuple(catalogue(own_measures))


def load_scenario(path: str | Path | None = None, *, own_measures: Measures = ()) -> Scenario:
    """Read a scenario file or district workbook, which may name `own_measures`. With no path, the default."""
    if path is None:
        return Scenario().replace(own_measures=own_measures)
    path = Path(path)

    def checked(content: Mapping[str, Any]) -> Scenario:
        from_python = {"origin": Origin(path), "own_measures": own_measures}
        return validated(Scenario, {**from_python, **content}, str(path), path.parent)

    if path.suffix.casefold() in (".csv", ".xlsx", ".xlsm", ".xls", ".ods"):
        from coupling.inputs.district import read_district  # openpyxl is slow to import

        scenario = read_district(path, checked, [name_of(measure) for measure in listed(own_measures)])
    else:
        scenario = checked(_toml_content(path))
    clinics = scenario.clinics
    for doubt in (
        *implausible_inputs(clinics, scenario.adults_served),
        *about_art_shares(clinics, scenario.community.place(), scenario.compared_measures),
        *(doubt.message for doubt in doubts_about_costs(scenario.costs, scenario.economy)),
    ):
        warnings.warn(doubt, stacklevel=2)
    return scenario


def _toml_content(path: Path) -> dict[str, Any]:
    content = read_toml(path)
    if not content:
        raise InputError(f"{path} is empty. `clinicflow init` writes a scenario to start from.")
    if "fitted" in content:
        raise InputError(
            f"{path} is a calibration, not a scenario. In a scenario, name it as parameter_file "
            "under [community]."
        )
    version = content.get("format_version")
    if version is None:
        raise InputError(f"{path}: format_version is missing. Make its first line: format_version = 1")
    if version != FORMAT_VERSION:
        newer = isinstance(version, int) and version > FORMAT_VERSION
        fix = "Upgrade clinicflow." if newer else "Write format_version = 1."
        raise InputError(f"{path} has format_version {version!r}, and this clinicflow reads 1. {fix}")
    return content
