"""The estimators of Li, Vempaty, Varshney and Varshney, and a guard on their switch.

Start at `estimates.estimate`, which joins `lengths`, `mu`, `threshold` and `guard`.

Symbols: N microtasks; W responses; n definitive answers in a response; skip rate m; accuracy μ;
greedy share α. Functions work on many groups of responses at once: a whole project, each task of
it, or each draw of a bootstrap. In their arrays, NaN marks what cannot be estimated.
"""
