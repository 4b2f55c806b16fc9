"""Formulas as data: built, differentiated, evaluated, and turned into programs for the kernels."""
