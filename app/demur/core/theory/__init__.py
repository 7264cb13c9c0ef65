"""The probability of a correct label, worked out and not simulated."""
