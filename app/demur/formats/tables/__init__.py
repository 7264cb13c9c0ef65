"""Plain tables, whose header and cells must show which column is the task, worker or answer.

Start at `plain.read_plain`. `layout` finds the shape, with `column_roles`, `column_stats` and
`grid`. Before that, `reshaping` and `nested` give each answer a cell of its own.
`candidates` reads the input of `demur design`.
"""
