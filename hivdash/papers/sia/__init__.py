"""The three-stage paper: its differential equations and its chain."""
