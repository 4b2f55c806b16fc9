"""Hussain and Alharthi (2025): five stages with vertical transmission."""
