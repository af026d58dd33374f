"""Choose how to read a table by trying several readings on it.

A studbook says most things twice, so it can check its own reading. `proposals` lists the columns that could hold each
field, `checks` scores a reading by what must be true of any studbook, and `search` takes a clear winner or asks.
Scores are rough logarithms of odds, so they add.
"""
