"""The crowd report: estimates with their intervals, warnings, and advice on the method.

Start at `report.describe_crowd`, which gives a `summary.Crowd` with sentences from `messages`
and `near_chance`, figures from `measuring`, and the lists of `models` and `groups`.
"""
