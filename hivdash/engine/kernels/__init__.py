"""The compiled loops: samplers, solvers and reductions."""
