"""Which task to assign next, and when a task has enough responses.

Start at `stopping_rule`. `certainty` gives the figure that it compares with the target.
"""
