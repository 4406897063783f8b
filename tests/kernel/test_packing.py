import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kernel.cases import seeded

from superfam._kernel.packing import Sequences, probabilities_of, quantised


@seeded
@given(st.lists(st.floats(-62, 0), min_size=1))
def test_stored_probabilities_keep_three_digits(exponents):
    probabilities = np.exp2(exponents)
    stored = quantised(probabilities)
    np.testing.assert_allclose(probabilities_of(stored), probabilities, rtol=5e-4)
    assert quantised(probabilities_of(stored)).tolist() == stored.tolist()


def test_one_is_exact_and_zero_is_tiny():
    assert probabilities_of(quantised(np.array([1.0, 0.0]))) == pytest.approx([1, 2**-62], 0, 0)


@seeded
@given(st.lists(st.integers(0, 50), max_size=20), st.integers(1, 100))
def test_blocks_hold_every_sequence_once(lengths, size):
    blocks = Sequences.of([np.zeros(length, np.uint8) for length in lengths]).blocks(size)
    assert [at for block in blocks for at in range(*block)] == list(range(len(lengths)))
    assert all(sum(lengths[first : end - 1]) <= size for first, end in blocks)
