"""How many answers the stopping rule saves, and how assignments scale."""
