"""Fitting a project's crowd.

Start at `refits.reading`, which gives any reader a fit that is fresh enough. `freshness` decides
what that means. `runs` are the fits that users ask for, which keep their labels.
"""
