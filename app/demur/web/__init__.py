"""The dashboard and the labelling page."""
