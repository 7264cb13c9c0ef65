"""Importing a file into a project, all or nothing, in bounded memory.

Start at `importer.import_file`. `staging` first reads the whole file to a `spool` on disk, with
`regrouping` bringing each response's rows into one batch. `job` imports a large file in the
background.
"""
