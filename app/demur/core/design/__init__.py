"""Choosing a scheme's microtasks from candidate yes/no questions."""

from demur.core.design.candidates import Candidates
from demur.core.design.choose import Design, design_scheme

__all__ = ["Candidates", "Design", "design_scheme"]
