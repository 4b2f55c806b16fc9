"""A user's own model: text or SBML, to a checked tree, to an ordinary `Model`."""

from hivdash.language.reading import model_of, parse_model, read_model, text_from

__all__ = ["model_of", "parse_model", "read_model", "text_from"]
