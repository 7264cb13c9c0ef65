"""A reader for each labelling platform's export. `doccano` is the shortest, so start there.

They share `entries` and `cells`. docs/explanation/architecture.md says how to add one.
"""
