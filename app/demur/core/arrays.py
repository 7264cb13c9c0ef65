"""Array types, and the packing of named arrays into bytes."""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.signedinteger[Any]]
FloatArray = NDArray[np.floating[Any]]
BoolArray = NDArray[np.bool_]
Arrays = Mapping[str, NDArray[Any]]
Interval = tuple[float, float]


def inner(first: FloatArray, second: FloatArray) -> float:
    """The dot product. `np.vdot` wakes threads that then spin on cores that requests need."""
    return float(np.einsum("i,i", first.ravel(), second.ravel()))


def pack(arrays: Arrays) -> bytes:
    """The arrays as an .npz archive, which any later numpy can open."""
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack(packed: bytes) -> Arrays:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        return {name: archive[name] for name in archive.files}


def json_array(value: object) -> NDArray[np.uint8]:
    """A JSON value as an array, so that ids and settings can be packed beside numbers."""
    return np.frombuffer(json.dumps(value, ensure_ascii=False).encode(), dtype=np.uint8)


def json_value(array: NDArray[np.uint8]) -> Any:
    return json.loads(array.tobytes())
