"""Models of how a worker's answers arise from the truth. Start at `interface`.

`confusion` is the usual one, and `one_coin` serves where that would be too large. Both take their
`skill` from a sum of `effects`. `ratings` is for ordered microtasks, and `ticks` for yes/no columns
that are fitted together. `choice` picks among them. `fallback` draws a doubtful fit towards the
vote. `known_workers` says who has parameters of their own, and `unknown_workers` judges the rest.
"""
