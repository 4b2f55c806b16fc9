"""Kernels for any network of flows, whose rates are programs for the interpreter."""
