"""What Demur says about a project beyond its labels, a module a report.

Start at `crowd`. `quality` and `comparisons` are costly, so they are stored once for each fit.
"""
