"""A finite Markov chain of whole people."""

from hivdash.systems.chain.system import EVENTS, ChainSystem

__all__ = ["EVENTS", "ChainSystem"]
