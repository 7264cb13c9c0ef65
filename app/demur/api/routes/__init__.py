"""A module for each resource, with its pydantic models and its `router`. `tasks` is a typical one.

A handler only translates between HTTP and `demur.service`. Its docstring is shown at /docs.
"""
