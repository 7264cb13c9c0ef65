"""Labels, which are worked out from the fit and the task's responses whenever they are read.

Start at `queries`. `rows` shapes them for users, and `task_view` shows one task in full.
`blindness` keeps an open audit's labels from its reviewers.
"""
