"""Figures as plain dictionaries, which cost a fortieth of `go.Figure` to build."""
