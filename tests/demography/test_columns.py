"""The quick forms of numpy's set operations give what numpy's own do."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pipeline.demography.columns import numbered, positions_among

whole_numbers = st.lists(st.integers(0, 40)).map(lambda values: np.array(values, int))


@given(whole_numbers)
def test_numbered(values):
    distinct, positions = numbered(values)
    expected_distinct, expected_positions = np.unique(values, return_inverse=True)
    assert distinct.tolist() == expected_distinct.tolist()
    assert positions.tolist() == expected_positions.tolist()


@given(whole_numbers, whole_numbers.map(np.unique))
def test_positions_among(values, rising):
    assert rising[positions_among(values, rising)].tolist() == sorted(values[np.isin(values, rising)])
