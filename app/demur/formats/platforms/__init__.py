"""A reader for each labelling platform."""
