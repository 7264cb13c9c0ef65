"""Mechanical Turk. Start at `batch_results`: `form` finds its questions, `bundle` its items."""
