"""Groups cells by shape: their text with every digit written as 0.

A column of a million stamps or numbers has a handful of shapes. Each shape is understood once, in Python, and
its cells are then read as whole arrays.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Ints

_BYTES_TO_SHAPE = np.frombuffer(bytes.maketrans(b"123456789", b"0" * 9), np.uint8)
_TEXT_TO_SHAPE = str.maketrans(
    dict.fromkeys("123456789０１２３４５６７８９", "0") | {"．": ".", "，": ",", "：": ":", "／": "/", "－": "-"}
)


def shape_of(text: str) -> str:
    return text.translate(_TEXT_TO_SHAPE)


def plain_texts(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Returns one array of trimmed texts, with "" for null."""
    texts = cells.cast(pa.large_string())
    texts = pc.utf8_trim_whitespace(texts.fill_null("") if texts.null_count else texts)
    return one_array(texts) if isinstance(texts, pa.ChunkedArray) else texts


def one_array(chunked: pa.ChunkedArray) -> pa.Array:
    """Returns the chunks as one array. Arrow's own way copies even a single chunk."""
    return chunked.chunk(0) if chunked.num_chunks == 1 else chunked.combine_chunks()


def plain_figures(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Returns `plain_texts`, with full-width digits and special spaces made ordinary."""
    texts = plain_texts(cells)
    is_ascii = np.frombuffer(texts.buffers()[2] or b"", np.uint8).max(initial=0) < 128
    return texts if is_ascii else pc.utf8_normalize(texts, "NFKC")


def distinct(texts: pa.Array) -> tuple[pa.Array, Ints]:
    """Returns the different texts in order of appearance, and each cell's position among them."""
    encoded = texts.dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)


def groups(codes: Ints) -> Iterator[tuple[int, Ints]]:
    """Yields each code that occurs, with its positions in rising order."""
    if not len(codes):
        return
    if (codes == codes[0]).all():
        yield int(codes[0]), np.arange(len(codes))
        return
    # Numpy sorts 16-bit integers by radix.
    order = np.argsort(codes.astype(np.int16) if codes.max() < 2**15 else codes, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield int(codes[positions[0]]), positions


class Shapes:
    """The shapes of an array from `plain_texts`."""

    def __init__(self, texts: pa.Array) -> None:
        _, offsets, data = texts.buffers()
        bounds = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
        self._bytes = np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]
        self._starts = bounds - bounds[0]
        buffers = [None, pa.py_buffer(self._starts), pa.py_buffer(_BYTES_TO_SHAPE[self._bytes])]
        names, self.codes = distinct(pa.Array.from_buffers(pa.large_string(), len(texts), buffers))
        self.names: list[str] = names.to_pylist()

    def digits(self, cells: Ints, span: tuple[int, int]) -> Ints:
        """The number that stands at the same byte positions in each of these cells."""
        starts = self._starts[cells]
        number: Ints = self._bytes[span[0] :][starts].astype(np.int64)
        for position in range(span[0] + 1, span[1]):
            number *= 10
            number += self._bytes[position:][starts]
        # Each byte is its digit plus that of "0".
        return number - ord("0") * int("1" * (span[1] - span[0]))
