"""A crowd's accuracy and greedy share, measured from agreement, whoever the workers are.

Start at `measured.measure_crowd`, which maximises the `likelihood` with `squarem`.
"""
