"""Reading files only in a way that holds up. Start at `load_files`, `load_object` or `stream_file`.

A *reading* is a set of `ReadOptions`. Where the options and the format leave a table's roles open,
the reader guesses them, and then `check` holds that guess to account:

1. `trial` reads a sample of the `inputs` in one way, through the whole pipeline.
2. `signs` and `column_signs` look at the result for what a wrong reading gives. They go by its
   `agreement`, `columns` and `headers`.
3. If there are any, `search` tries the `proposals` for other readings, and `ranking` orders them.
4. `offers` words the stop, with the best of those that pass.
"""

from demur.formats.readings.entry import load_files, load_inputs, load_object, stream_file
from demur.formats.readings.offers import Offer, Unclear

__all__ = ["Offer", "Unclear", "load_files", "load_inputs", "load_object", "stream_file"]
