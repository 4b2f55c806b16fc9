"""Sabbar and Aldosary (2026): six stages with jumps, and their fit to Pakistan."""
