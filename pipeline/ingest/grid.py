"""A sheet's cells, kept by column, with each distinct text stored and tidied once."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
import pandas as pd

from pipeline.text import are_tidy, tidy


class Grid:
    """A row that is shorter than the others has blanks for its last cells. `widths` has each row's own length."""

    def __init__(self, batches: Iterable[list[list[str]]]) -> None:
        widths = []
        encoded = []
        for rows in batches:
            widths.append(np.fromiter(map(len, rows), int, len(rows)))
            encoded.append([_encode(cells) for cells in _rectangle(rows, widths[-1]).T])
        self.widths = np.concatenate(widths)
        self._codes: list[np.ndarray] = []
        self._texts: list[np.ndarray] = []
        for index in range(self.widths.max(initial=0)):
            parts = [
                batch[index] if index < len(batch) else _encode(np.full(len(own), "", object))
                for batch, own in zip(encoded, widths, strict=True)
            ]
            codes, texts = _joined(parts)
            self._codes.append(codes)
            self._texts.append(texts)

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def width(self) -> int:
        return len(self._codes)

    def row(self, index: int) -> list[str]:
        return [self._texts[column][self._codes[column][index]] for column in range(self.widths[index])]

    def cells(self, column: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        return self._texts[column][self._codes[column][rows]]

    def categorical(self, column: int) -> pd.Categorical:
        return pd.Categorical.from_codes(self._codes[column], pd.Index(self._texts[column], object), validate=False)

    def count_distinct(self, column: int) -> int:
        return len(self._texts[column])

    def rows_with(self, column: int, wanted: set[str], most: int) -> np.ndarray:
        """The rows that hold these texts. If there are more than `most`, only the first with each."""
        is_wanted = np.fromiter(map(wanted.__contains__, self._texts[column]), bool)
        rows = np.flatnonzero(is_wanted[self._codes[column]])
        return rows if len(rows) <= most else rows[np.unique(self._codes[column][rows], return_index=True)[1]]


def _rectangle(rows: list[list[str]], widths: np.ndarray) -> np.ndarray:
    cells = np.fromiter(chain.from_iterable(rows), object, widths.sum())
    width = widths.max(initial=0)
    if (widths == width).all():
        return cells.reshape(len(rows), width)
    padded = np.full((len(rows), width), "", object)
    padded[np.arange(width) < widths[:, None]] = cells
    return padded


def _encode(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's position among the distinct texts, and those texts."""
    codes, texts = pd.factorize(cells)
    return codes.astype(np.int32), texts


def _joined(parts: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """One column from its batches, tidied."""
    offsets = np.cumsum([0, *(len(texts) for _, texts in parts)])
    codes = np.concatenate([own + offset for (own, _), offset in zip(parts, offsets, strict=False)])
    positions, texts = _encode(np.concatenate([texts for _, texts in parts]))
    if not are_tidy(texts.tolist()):
        merged, texts = _encode(np.fromiter(map(tidy, texts), object, len(texts)))
        positions = merged[positions]
    return positions[codes], texts
