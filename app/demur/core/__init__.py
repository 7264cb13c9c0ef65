"""The statistics: arrays in, frozen results out. Nothing here reads a file or a database.

Start at `data` for schemes and responses, and at `fitting`, which runs one of the `methods`.
`crowd` and `quality` report on a fit, with `paper` and `agreement`. `collection` says when to stop,
and `checking` compares labels with experts' verdicts.
`planning`, `design`, `theory` and `simulation` help before any response is collected.
"""
