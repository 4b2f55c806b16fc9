"""A model's live page: its state, frames, routes, maps and general tabs."""
