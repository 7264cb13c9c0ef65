"""Storing, listing and deleting responses.

Start at `submit`, which takes a request's batch. It and imports both write through `writer`, and
`merge` applies the rules for repeats. `queries` lists and deletes.
"""
