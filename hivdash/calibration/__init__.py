"""Fitting any model to a user's series, noise included."""

from hivdash.calibration.fitting import calibrate
from hivdash.calibration.result import Calibration, Estimate

__all__ = ["Calibration", "Estimate", "calibrate"]
