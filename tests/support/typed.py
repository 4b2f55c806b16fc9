"""Models as text, for tests."""

import json

import hivdash
from tests.support.scenarios import FIXTURES

STORED_MODELS = FIXTURES / "version-1" / "models"
OWN_REFERENCE = json.loads((FIXTURES / "own-reference.json").read_text())
SBML = (FIXTURES / "cells.xml").read_text(encoding="utf-8")

SIS = """S -> I; beta * S * I / 1000
I -> S; gamma * I
infected I
S = 990; I = 10
beta = 0.5; gamma = 0.2
"""


def typed(text, /, **values):
    return hivdash.scenario(hivdash.parse_model(text), **values)


def stored(name, /, **values):
    return hivdash.scenario(hivdash.read_model(STORED_MODELS / name), **values)


def too_long_for_a_link():
    """Random digits do not compress."""
    padding = (f"# {pow(3, 150 + n, 10**70)}" for n in range(260))
    return SIS + "\n".join(padding) + "\n"
