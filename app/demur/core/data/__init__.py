"""What every method works on. Start at `scheme.Scheme` and `responses.Responses`.

The other modules build these two, count their votes, and sample their tasks.
"""
