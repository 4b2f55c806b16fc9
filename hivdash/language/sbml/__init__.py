"""SBML to a model's text. What the text cannot hold is named, and refused."""

from hivdash.language.sbml.writing import to_text

__all__ = ["to_text"]
