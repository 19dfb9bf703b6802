"""One population: TB and HIV over decades, given what a measure does in its clinics."""

from community.common.errors import ParameterError
from community.outputs.targets import Target
from community.parameters import ClinicEffect, Parameters
from community.presets import load_preset
from community.staff import staff_share
from community.study import Study, simulate

__all__ = [
    "ClinicEffect",
    "ParameterError",
    "Parameters",
    "Study",
    "Target",
    "load_preset",
    "simulate",
    "staff_share",
]
