"""Prevalence among people who share needles: one equation."""

from hivdash.systems.needle.system import NeedleSystem

__all__ = ["NeedleSystem"]
