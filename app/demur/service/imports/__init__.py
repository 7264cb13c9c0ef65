"""Importing a file into a project, all or nothing. Only hashes of its ids stay in memory.

Start at `importer.import_file`. `staging` first reads the whole file to a `spool` on disk, with
`regrouping` bringing each response's rows into one batch. `anonymous` recognises rows that have
nothing to name them. `job` imports a large file in the background.
"""
