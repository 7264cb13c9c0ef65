"""The probability of a correct label, by formula. Start at `accuracy.label_accuracy`.

It sums the responses' `votes` by `exact` convolution or, where that is too large, on a `grid`.
"""
