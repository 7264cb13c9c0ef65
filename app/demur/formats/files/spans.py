"""Splitting simple CSV with numpy, making a Python string only for each distinct cell.

A cell's bytes are read as 64-bit words, so that cells can be compared as numbers. See "spans" in
benchmarks/shortcuts.py for what this saves over the csv module.
"""

import os

import numpy as np
from numpy.typing import NDArray

from demur.core.arrays import IntArray
from demur.formats.column import Column

Words = NDArray[np.uint64]

# Cells of more bytes become strings one by one. A round number: every 8 bytes cost a pass.
_LONGEST_PACKED = 128
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], dtype=np.uint64)
# 2**64 over the golden ratio, the usual multiplier for hashing.
_MIXER = 0x9E3779B97F4A7C15
_LINE_END, _SPACE, _QUOTE = b'\n "'


class Spans:
    """Where each cell lies in some UTF-8, as a row for each line and a column for each column."""

    def __init__(self, data: bytes, starts: IntArray, ends: IntArray) -> None:
        self._data, self._starts, self._ends = data + bytes(_LONGEST_PACKED + 8), starts, ends
        # The eight bytes from each position, as one number.
        self._words: Words = np.ndarray(len(self._data) - 7, "<u8", self._data, strides=(1,))

    def __len__(self) -> int:
        return len(self._starts)

    def column(self, at: int) -> Column:
        starts, ends = self._starts[:, at], self._ends[:, at]
        sizes = ends - starts
        longest = int(sizes.max())
        if longest > _LONGEST_PACKED:
            spans = zip(starts.tolist(), ends.tolist(), strict=True)
            return Column([self._data[start:end].decode() for start, end in spans])
        # NUL, which text never holds, pads the shorter cells.
        words = [
            self._words[skipped:][starts] & _MASKS.take(sizes - skipped, mode="clip")
            for skipped in range(0, max(longest, 1), 8)
        ]
        firsts, codes = _number_rows(words)
        packed = np.column_stack([word[firsts] for word in words]).astype("<u8", copy=False)
        cells = packed.view(f"S{8 * len(words)}").ravel().tolist()
        return Column(b"\0".join(cells).decode().split("\0"), codes, distinct=True)


def find_spans(text: str, delimiter: str, width: int) -> Spans | None:
    """None unless each line is one whole row, and quotes do no more than enclose cells."""
    if "\r" in text and "\r" in (text := text.replace("\r\n", "\n")):
        return None
    try:
        data = (text if text.endswith("\n") else text + "\n").encode()
    except UnicodeError:
        return None
    chars = np.frombuffer(data, np.uint8)
    is_end = chars == _LINE_END
    rows = np.count_nonzero(is_end)
    is_end |= chars == ord(delimiter)
    ends = np.flatnonzero(is_end).astype(np.int32)
    if len(ends) != rows * width or (chars[ends[width - 1 :: width]] != _LINE_END).any():
        return None
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    if " " in text and (chars[starts] == _SPACE).any():
        return None
    if '"' in text:
        quoted = (chars[starts] == _QUOTE) & (chars[ends - 1] == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(quoted) != np.count_nonzero(chars == _QUOTE):
            return None
        starts, ends = starts + quoted, ends - quoted
    return Spans(data, starts.reshape(rows, width), ends.reshape(rows, width))


def _number_rows(words: list[Words]) -> tuple[IntArray, IntArray]:
    """The first row with each distinct cell, and each row's position among those."""
    # A hash table, where `np.unique` would sort: see "hashing" in benchmarks/shortcuts.py.
    rows = np.arange(len(words[0]), dtype=np.int32)
    first = _first_equal(words, rows, _MIXER)
    firsts = np.flatnonzero(first == rows)
    numbers = np.empty(firsts[-1] + 1, dtype=np.min_scalar_type(-len(firsts) - 1))
    numbers[firsts] = np.arange(len(firsts))
    return firsts, numbers.take(first)


def _first_equal(words: list[Words], rows: IntArray, mixer: int) -> IntArray:
    """For each row, the first that equals it. Rows that collide are hashed again."""
    bits = len(rows).bit_length()
    hashes = words[0] * np.uint64(mixer)
    for word in words[1:]:
        hashes ^= (hashes >> np.uint64(32)) ^ word
        hashes *= np.uint64(mixer)
    slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
    first_in_slot = np.full(2**bits, len(rows), dtype=np.int32)
    np.minimum.at(first_in_slot, slots, rows)
    first = first_in_slot.take(slots)
    collided = np.flatnonzero(np.logical_or.reduce([word.take(first) != word for word in words]))
    if len(collided):
        # Drawn at random, so that no file can be made to collide round after round.
        mixer = int.from_bytes(os.urandom(8)) | 1
        again = _first_equal([word[collided] for word in words], rows[: len(collided)], mixer)
        first[collided] = collided[again]
    return first
