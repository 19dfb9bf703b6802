"""One population: TB and HIV over decades, given what a measure does in its clinics.

    parameters = load_preset("published").with_values({"evaluation.years": 5})
    study = simulate(parameters, {("masks", "best"): ClinicEffect(transmission=0.53)}, runs=4)
    print(study.impact[["intervention", "cases_reduction", "cases_reduction_se"]])
"""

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
