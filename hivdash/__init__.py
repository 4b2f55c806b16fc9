"""Noise-induced extinction in HIV models. Importing this loads no Dash and compiles nothing.

The examples in the docstrings assume `import hivdash`. Those of the names that a model file is
written with, such as `Flow`, also assume that those names are imported.
"""

from hivdash.analysis.maps import Axis, Map, parameter_map
from hivdash.analysis.simulation import Simulation, simulate
from hivdash.analysis.thresholds import Thresholds, thresholds
from hivdash.calibration import Calibration, Estimate, calibrate
from hivdash.data.reader import read_table
from hivdash.data.table import Table
from hivdash.engine.threads import using_threads
from hivdash.errors import InputError
from hivdash.language import parse_model, read_model
from hivdash.papers.audit import Finding, audit
from hivdash.papers.fbm.noise_fit import NoiseFit, fit_noise
from hivdash.papers.levy.fitting import Fit, fit
from hivdash.scenarios import Scenario, load, scenario
from hivdash.version import __version__

__all__ = [
    "Axis",
    "Calibration",
    "Estimate",
    "Finding",
    "Fit",
    "InputError",
    "Map",
    "NoiseFit",
    "Scenario",
    "Simulation",
    "Table",
    "Thresholds",
    "__version__",
    "audit",
    "calibrate",
    "fit",
    "fit_noise",
    "load",
    "parameter_map",
    "parse_model",
    "read_model",
    "read_table",
    "scenario",
    "simulate",
    "thresholds",
    "using_threads",
]
