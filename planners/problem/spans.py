"""Sets of minutes, as half-open spans in order."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Spans = list[tuple[int, int]]


def merge(spans: Iterable[tuple[int, int]]) -> Spans:
    """The minutes in any of these spans, which may come in any order."""
    merged: Spans = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return merged


def invert(spans: Spans, start: int, end: int) -> Spans:
    """The minutes from `start` to `end` that are in none of the spans."""
    starts, ends = [start, *(span[1] for span in spans)], [*(span[0] for span in spans), end]
    gaps = ((max(low, start), min(high, end)) for low, high in zip(starts, ends, strict=True))
    return [(low, high) for low, high in gaps if low < high]


def intersect(one: Spans, other: Spans) -> Spans:
    """The minutes that are in both."""
    common, row, other_row = [], 0, 0
    while row < len(one) and other_row < len(other):
        (start, end), (other_start, other_end) = one[row], other[other_row]
        if start < other_end and other_start < end:
            common.append((max(start, other_start), min(end, other_end)))
        row, other_row = row + (end <= other_end), other_row + (other_end <= end)
    return common


def intersect_rows(one: NDArray[np.int64], other: NDArray[np.int64]) -> NDArray[np.int64]:
    """As `intersect`, for long lists of spans that are the rows of arrays."""
    edges = np.concatenate((one.ravel(), other.ravel())) * 2
    # The lowest bit marks a start, which thus sorts after an end at the same minute.
    edges[::2] += 1
    edges.sort(kind="stable")
    starts = (np.cumsum((edges & 1) * 2 - 1) == 2).nonzero()[0]
    return np.column_stack((edges[starts], edges[starts + 1])) >> 1


def remove_span(rows: NDArray[np.int64], start: int, end: int) -> NDArray[np.int64]:
    """The spans that are the rows of an array, without the minutes from `start` to `end`."""
    if end <= start:
        return rows
    edges = rows.ravel()
    head, tail = edges.searchsorted((start, end + 1)).tolist()
    cuts = np.array([start] * (head % 2) + [end] * (tail % 2), np.int64)
    return np.concatenate((edges[:head], cuts, edges[tail:])).reshape(-1, 2)
