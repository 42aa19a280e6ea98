"""Tide tables as ports publish them, read into heights.

A file goes through `text` (cells), `columns` (which hold times and heights), `rows` (values, with
`zones`) and `checks` (order, gaps and plausibility); `reader` runs these in order. `bsh` reads the
one fixed format.
"""

from adapters.tide_tables.reader import read_tide_table

__all__ = ["read_tide_table"]
