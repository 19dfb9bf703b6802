"""A scenario's `[community]` table: which population its clinics serve."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, InstanceOf, model_validator

from clinicflow.errors import InputError, Problem
from clinicflow.fields import Frozen
from clinicflow.tables import read_text
from community.calibration.stored import Calibration
from community.common.errors import ParameterError
from community.common.parameter_set import flatten
from community.parameters import Parameters
from community.places.countries import countries
from community.places.figures import Figures
from community.places.fit import PlaceFit
from community.presets import load_preset
from coupling.inputs.adult_rates import ADULT_RATIOS
from coupling.inputs.country import country_names, known_country
from coupling.inputs.paths import InputFile
from coupling.inputs.place_account import place_account

__all__ = ["Community", "OwnFit", "country_names"]

OWN_FIGURES = ("tb_incidence_per_100k", "hiv_prevalence", "art_coverage")
# The model can't fit a share of nothing. These are about ten people in a simulated population.
_LEAST_HIV, _LEAST_ART = 0.0001, 0.01


def _lower_case(word: Any) -> Any:
    return word.strip().casefold() if isinstance(word, str) else word


def _from_percent(share: Any) -> Any:
    if isinstance(share, str) and share.strip().endswith("%"):
        try:
            return float(share.strip().removesuffix("%").replace(",", ".")) / 100
        except ValueError:
            pass
    elif isinstance(share, int | float) and 1 < share <= 100:
        raise InputError.of('is a fraction: write {:g} or "{:g}%"', share / 100, share, kind="share_over_one")
    elif isinstance(share, bool):
        raise ValueError("must be a number, not true or false")
    return share


Preset = Annotated[Literal["described", "published"], BeforeValidator(_lower_case)]
Fraction = Annotated[float, BeforeValidator(_from_percent)]


@dataclass(frozen=True)
class OwnFit:
    """A fit to a user's figures. It counts only while `key` is the community's, and changes no equality."""

    key: str = field(default="", compare=False)
    fit: PlaceFit | None = field(default=None, compare=False)


class Community(Frozen):
    """A preset, a calibration or a place, and then any overrides."""

    preset: Preset | None = None
    parameter_file: InputFile | None = None
    country: Annotated[str, AfterValidator(known_country)] | None = None
    tb_incidence_per_100k: float | None = Field(None, ge=10, le=3000)
    tb_incidence_ages: Annotated[Literal["adults", "all"], BeforeValidator(_lower_case)] = "adults"
    hiv_prevalence: Fraction | None = Field(None, ge=0, le=0.5)
    art_coverage: Fraction | None = Field(None, ge=0, le=0.98)
    overrides: Annotated[dict[str, Any], AfterValidator(lambda values: flatten(values))] = Field({})
    # This comes from `workflows.place.fitted_place`, never from the file.
    own_fit: InstanceOf[OwnFit] = Field(OwnFit(), exclude=True, repr=False)

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        keys = [key for key in ("country", *OWN_FIGURES) if getattr(self, key) is not None]
        if keys and self.parameter_file:
            text = "{parameter_file:key} is already fitted to a place: leave out it or {:key}"
            raise InputError.of(text, keys[0], key=keys[0])
        if keys and self.preset == "published":
            text = "the published preset is the paper's own setting: leave out the preset or {:key}"
            raise InputError.of(text, keys[0], key=keys[0])
        if self.tb_incidence_ages == "all" and self.tb_incidence_per_100k is None:
            text = "tb_incidence_ages describes tb_incidence_per_100k: give that too"
            raise InputError.of(text, key="tb_incidence_ages", kind="ages_without_incidence")
        return self

    @model_validator(mode="after")
    def _resolves(self) -> Self:
        try:
            if self.needs_fit:
                load_preset("described").with_values(self.overrides)
            else:
                self.parameters()
        except ParameterError as error:
            problems = [Problem(str(error), key=("overrides", name)) for name in error.names]
            raise InputError(str(error), key="parameter_file", problems=problems) from None
        return self

    @property
    def own_figures(self) -> dict[str, float]:
        return {key: value for key in OWN_FIGURES if (value := getattr(self, key)) is not None}

    @property
    def adult_ratio(self) -> float:
        """What turns `tb_incidence_per_100k` into adults' incidence."""
        if self.tb_incidence_ages == "adults":
            return 1
        return ADULT_RATIOS[self.country] if self.country else median(ADULT_RATIOS.values())

    @property
    def figures(self) -> Figures:
        """The country's, with the user's own on top."""
        figures = countries()[self.country].figures if self.country else Figures()
        if not self.own_figures:
            return figures
        return figures.with_own(
            self.tb_incidence_per_100k and self.tb_incidence_per_100k * self.adult_ratio,
            None if self.hiv_prevalence is None else max(self.hiv_prevalence, _LEAST_HIV),
            None if self.art_coverage is None else max(self.art_coverage, _LEAST_ART),
        )

    @property
    def held_in_fit(self) -> dict[str, Any]:
        """The overrides that bear on a fit: the years of the measures don't."""
        return {name: value for name, value in self.overrides.items() if not name.startswith("evaluation.")}

    @property
    def fit_key(self) -> str:
        """Everything here that a fit to the user's own figures depends on."""
        asked = [self.country, self.own_figures, self.tb_incidence_ages, self.held_in_fit]
        return json.dumps(asked, sort_keys=True, default=str)

    @property
    def needs_fit(self) -> bool:
        return bool(self.own_figures) and self.own_fit.key != self.fit_key

    @cached_property
    def calibration(self) -> Calibration | None:
        if self.needs_fit:
            raise InputError("the community's own figures are not fitted yet: call `fitted_place` first")
        if self.own_figures and self.own_fit.fit:
            return self.own_fit.fit.calibration(self.figures)
        if self.country:
            return countries()[self.country].fit.calibration(self.figures)
        if self.parameter_file is None:
            return None
        return Calibration.from_toml(read_text(self.parameter_file), str(self.parameter_file))

    def preset_name(self, preset: str | None = None) -> str:
        """The preset in force, where `preset` stands in for the scenario's own."""
        asked = preset or self.preset
        if self.country or self.own_figures:
            fitted_from, source = "described", self.country or "your place"
        elif self.calibration:
            fitted_from, source = self.calibration.preset, str(self.parameter_file)
        else:
            return str(asked or "described")
        if asked not in (None, fitted_from):
            raise InputError(
                f"the preset is {asked}, but {source} was calibrated from {fitted_from}: leave out the preset"
                + (" or the parameter_file" if self.parameter_file else "")
            )
        return fitted_from

    def parameters(self, preset: str | None = None) -> Parameters:
        name = self.preset_name(preset)
        start = self.calibration.parameters() if self.calibration else load_preset(name)
        return start.with_values(self.overrides)

    def place(self) -> dict[str, Any]:
        """Where this is, as plain data for a reader: see `place_account`. It needs no fit."""
        return place_account(
            countries()[self.country] if self.country else None,
            self.figures,
            own=self.own_figures,
            adult_ratio=self.adult_ratio,
            calibration=None if self.needs_fit else self.calibration,
            overrides=self.held_in_fit,
        )
