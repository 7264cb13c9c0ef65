"""Writing CSV, JSON Lines and Parquet. Start at `writing.write_rows`.

`formula_escape` makes CSV safe to open in a spreadsheet, and `simulated` saves a simulated crowd.
"""
