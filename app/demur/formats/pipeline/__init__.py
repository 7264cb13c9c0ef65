"""The one path from files to responses, for the library, the command line and imports.

It takes a reading on trust, so callers start at `formats.readings`, which checks it.
`detect` picks a reader for each file. `reading.Reading` settles the scheme,
encodes the readers' rows as `chunks`, merges repeats, and gives the `report`.

Its two callers differ in where the rows wait. `loading` holds them in memory, so it takes each
chunk once and merges all rows together. An import (`service.imports.staging`) spools them to disk,
so it takes them twice if it must look at the answers first, and merges a batch at a time.
"""
