"""Quick ways into and out of pandas columns whose text is held by Arrow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from demur.formats.column import Column

_SAMPLE_ROWS = 4_096
_ROWS_PER_CHUNK = 2**15
_WORD_BYTES = 8
_FIRST_BYTES = np.array([256**count - 1 for count in range(_WORD_BYTES + 1)], dtype="<u8")
# pandas hashes numbers that differ in few bits poorly, so words are scrambled for it.
_SCRAMBLE = 0x9E3779B97F4A7C15
_UNSCRAMBLE = pow(_SCRAMBLE, -1, 2**64)


def is_arrow_text(series: Any) -> bool:
    return series.dtype.type is str and getattr(series.dtype, "storage", None) == "pyarrow"


def text_array(texts: Sequence[str]) -> Any:
    """What pandas would make of these texts, without its passes to find out that they are text."""
    import pandas as pd

    usual = pd.Series([""])
    if not is_arrow_text(usual):
        return pd.array(texts, dtype=usual.dtype)
    import pyarrow as pa

    return pd.array(pa.array(texts, pa.large_string()), dtype=usual.dtype)


def numbered(series: Any) -> Column:
    """A missing value becomes the empty text. Most of the work is done outside Python's lock."""
    pieces = series.array.__arrow_array__()
    # With many values in no order, Arrow's table of text outgrows the processor's cache.
    is_scattered = 2 * len(pieces[:_SAMPLE_ROWS].unique()) > _SAMPLE_ROWS
    if is_scattered and (words := _scrambled_words(pieces)) is not None:
        return _numbered_words(words)
    coded = pieces.dictionary_encode("encode").combine_chunks()
    values, codes = coded.dictionary, coded.indices.to_numpy()
    narrow = codes.astype(np.min_scalar_type(-len(values) - 1), copy=False)
    return Column(_texts(values), narrow, distinct=not values.null_count)


def _scrambled_words(pieces: Any) -> NDArray[np.uint64] | None:
    """The bytes of each text as one number, if every text fits in one."""
    if pieces.null_count or pieces.nbytes > 2 * _WORD_BYTES * len(pieces):
        return None
    words, done = np.empty(len(pieces), np.uint64), 0
    for piece in pieces.cast("large_string").chunks:
        for start in range(0, len(piece), _ROWS_PER_CHUNK):
            if (some := _words(piece[start : start + _ROWS_PER_CHUNK])) is None:
                return None
            np.multiply(some, np.uint64(_SCRAMBLE), out=words[done : done + len(some)])
            done += len(some)
    return words


def _words(text: Any) -> NDArray[np.uint64] | None:
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
    lengths, used = np.diff(bounds), data[bounds[0] : bounds[-1]].to_pybytes()
    # Zeros pad a word, so a text that ends in one could not be told from a shorter text.
    if lengths.max() > _WORD_BYTES or b"\0" in used:
        return None
    word_at = np.ndarray(len(used) + 1, "<u8", used + bytes(_WORD_BYTES), strides=(1,))
    words: NDArray[np.uint64] = word_at[bounds[:-1] - bounds[0]] & _FIRST_BYTES.take(lengths)
    return words


def _numbered_words(words: NDArray[np.uint64]) -> Column:
    import pandas as pd
    import pyarrow as pa

    # Left to itself, pandas makes room for a value in every row.
    codes, distinct = pd.factorize(words, size_hint=len(words) // 8)
    padded = (distinct * np.uint64(_UNSCRAMBLE)).astype("<u8").view(f"S{_WORD_BYTES}")
    return Column(_texts(pa.array(padded).cast("string")), codes, distinct=True)


def _texts(values: Any) -> list[str]:
    texts: list[str] = values.fill_null("").to_numpy(zero_copy_only=False).tolist()
    return texts
