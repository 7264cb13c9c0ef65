"""Queries on keys, labelling links and sign-ins. Start at `keys`, where links are stored too."""
