"""What `bayes` learns from gold and reviews, beyond how each worker does on them.

Start at `verdicts`, which sorts them by how they seem to have been picked. `correction` then
improves the other tasks' labels and confidences, by `regression`.
"""
