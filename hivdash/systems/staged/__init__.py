"""Stages joined by linear flows and one incidence term, with noise on their head counts."""

from hivdash.systems.staged.parts import Births, Flow, Jumps, WanderingDeath
from hivdash.systems.staged.system import StagedSystem

__all__ = ["Births", "Flow", "Jumps", "StagedSystem", "WanderingDeath"]
