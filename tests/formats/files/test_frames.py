import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import demur
from demur.formats.files.frames import read_object

IDS = [f"t{number}" for number in np.random.default_rng(0).integers(30_000, size=40_000)]
ODD_ONES = {
    "none": [],
    "eight bytes": ["12345678", "12345679", "1234567"],
    "nine bytes": ["123456789", "123456780"],
    "letters of several bytes": ["कल", "é", "e", "🐈🐈"],
    "empty text": ["", " "],
    "a missing value": [None, ""],
    "zero bytes": ["a\0", "a", "\0"],
}
HOLDERS = {
    "whole": lambda texts: pd.Series(texts, dtype="string[pyarrow]"),
    "sliced": lambda texts: pd.Series(["cut off", *texts, "too"], dtype="string[pyarrow]")[1:-1],
    "in pieces": lambda texts: pd.Series(
        pd.arrays.ArrowExtensionArray(
            pa.chunked_array([texts[:5], [], texts[5:-1], texts[-1:]], pa.string())
        )
    ),
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("odd", ODD_ONES)
def test_many_short_ids_are_numbered_in_the_order_first_seen(odd, holder):
    texts = [*IDS, *ODD_ONES[odd], *ODD_ONES[odd][::-1]]
    [block] = read_object(pd.DataFrame({"task": HOLDERS[holder](texts), "n": 1}), "table")[
        0
    ].blocks()
    column = block.column(0)
    assert column.tolist() == [text or "" for text in texts]
    assert list(filter(None, column.values)) == list(filter(None, dict.fromkeys(texts)))
    assert column.distinct == (None not in texts)


@pytest.mark.filterwarnings("ignore:The .future.infer_string")
@pytest.mark.parametrize("infers_text", [True, False])
def test_text_comes_out_as_pandas_itself_would_hold_it(infers_text):
    with pd.option_context("future.infer_string", infers_text):
        ours = demur.aggregate([("007", "cat"), ("é", "dog")]).to_pandas()[["task", "label"]]
        theirs = pd.DataFrame({"task": ["007", "é"], "label": ["cat", "dog"]})
    pd.testing.assert_frame_equal(ours, theirs)
