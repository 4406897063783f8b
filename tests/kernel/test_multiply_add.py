import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from kernel.cases import generators, seeded

from superfam._kernel.native import native


def multiplied(rows, weights, start):
    output = start.copy()
    native.multiply_add(rows, weights, output)
    return output


@seeded
@given(generators, st.integers(0, 19), st.integers(0, 40), st.sampled_from([16, 32, 80]))
def test_products_are_added_in_order_and_rounded_one_by_one(everywhere, rng, rows, inner, outputs):
    shapes = (rows, inner), (inner, outputs), (rows, outputs)
    values, weights, start = (rng.standard_normal(shape, np.float32) for shape in shapes)
    expected = start.copy()
    for at in range(inner):
        expected += values[:, at, None] * weights[at]
    assert everywhere(multiplied, values, weights, start).tobytes() == expected.tobytes()
