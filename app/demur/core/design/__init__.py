"""Choosing a scheme's microtasks from candidate yes/no questions. Start at `design_scheme`.

It finds the `fewest` questions that separate the classes, then the choice with the best `accuracy`.
"""

from demur.core.design.candidates import Candidates
from demur.core.design.choose import Design, design_scheme

__all__ = ["Candidates", "Design", "design_scheme"]
