"""Writing CSV, JSON Lines and Parquet. Start at `writing.write_rows`.

`formula_escape` makes CSV safe to open in a spreadsheet, `simulated` saves a simulated crowd, and
`audit_report` writes an audit as a page of HTML.
"""
