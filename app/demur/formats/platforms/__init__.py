"""A reader for each labelling platform's export. `doccano` is the shortest, so start there.

To add one:

1. Write `is_NAME`, which recognises a table or a first record, and `read_NAME`, which passes
   `entries.platform_reader` a function from a row to its entries. `cells` has the helpers.
2. List both in `pipeline/detect.py`, under the format's name.
3. Add that name to `Format` in `options.py`, so that --format takes it.
"""
