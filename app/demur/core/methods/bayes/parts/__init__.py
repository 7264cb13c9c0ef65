"""A scheme without classes, whose columns are answered by the same workers.

`together.fit_columns` runs the columns' fits side by side, and each then goes on alone from its
`head_start`. See docs/explanation/kinds-of-label.md.
"""
