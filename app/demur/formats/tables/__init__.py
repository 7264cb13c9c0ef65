"""Plain tables, whose header and cells must show which column is the task, worker or answer.

Start at `plain.read_plain`. `layout` finds the shape, with `column_roles`, `column_stats` and
`grid`. `nested` flattens records first. `candidates` reads the input of `demur design`.
"""
