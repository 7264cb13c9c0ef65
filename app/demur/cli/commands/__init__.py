"""A module for each command. Each defines `command`, whose docstring is its `--help`."""
