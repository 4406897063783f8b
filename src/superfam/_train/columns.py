"""Which columns of an alignment deserve a match state."""


from superfam._train.alignment import Alignment
from superfam._train.alphabets import Reals


def chosen_columns(alignment: Alignment, weights: Reals, least_occupancy: float) -> Alignment:
    occupancy = alignment.occupancy(weights)
    return alignment.with_matches(occupancy >= min(least_occupancy, occupancy.max()))
