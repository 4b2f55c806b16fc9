"""Stages joined by flows whose rates are any formulas, with noise on rates, counts or both."""

from hivdash.systems.network.structure import Flow, Network, Shocks, Switch, Wanderer, White
from hivdash.systems.network.system import NetworkSystem

__all__ = ["Flow", "Network", "NetworkSystem", "Shocks", "Switch", "Wanderer", "White"]
