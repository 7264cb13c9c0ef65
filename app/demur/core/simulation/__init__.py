"""Simulated crowds, whose true classes and rates are known.

Start at `run.simulate`, which draws responses from a `crowd.SimulatedCrowd`.
"""

from demur.core.simulation.crowd import Rate, SimulatedCrowd
from demur.core.simulation.run import Simulation, numbered_scheme, simulate

__all__ = ["Rate", "SimulatedCrowd", "Simulation", "numbered_scheme", "simulate"]
