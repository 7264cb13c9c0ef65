"""Checking labels against experts.

Start at `audit`, which turns a random sample of verdicts into claims, with `intervals` and
`certificate`. `choosing` picks the tasks to review or audit. `screening` decides how far a fit may
believe gold and reviews, which can have been picked in any way.
"""
