// Forward or Viterbi scores of one model, with one sequence in each lane.
#pragma once

#include "vectors.hpp"

namespace superfam::ISA {

template <bool kBestPath>
ALWAYS_INLINE Real either(Real a, Real b) {
    return kBestPath ? (a > b ? a : b) : a + b;
}

// Two rows a pass halve the loads, and one row's delete chain runs while the other's waits.
template <bool kBestPath>
void advance_lanes(const Column* columns, int length, const uint8_t* rows, int count, Cell* cells,
                   LaneTotals& totals) {
    constexpr auto join = either<kBestPath>;
    for (int lane = 0; lane < kLanes; lane += kReals) {
        Real begin = load<Real>(totals.begin.lane + lane);
        Real total = load<Real>(totals.total.lane + lane);
        for (int row = 0; row < count; row += 2) {
            Symbol upper = symbols(rows + row * kLanes + lane);
            Symbol lower = symbols(rows + (row + 1) * kLanes + lane);
            Real diagonal0{}, diagonal1{}, delete0{}, delete1{};
            for (int k = 0; k < length; ++k) {
                const Column& c = columns[k];
                float* onward = cells[k].onward.lane + lane;
                float* insert = cells[k].insert.lane + lane;
                Real entering = begin * c.entry;
                Real match0 = lookup(c.odds, upper) * join(diagonal0, entering);
                Real match1 = lookup(c.odds, lower) * join(diagonal1, entering);
                Real insert0 = load<Real>(insert);
                Real insert1 = join(match0 * c.open_insert, insert0 * c.extend_insert);
                Real insert2 = join(match1 * c.open_insert, insert1 * c.extend_insert);
                Real onward1 = join(join(match1, insert1), delete1);
                diagonal0 = load<Real>(onward);
                diagonal1 = join(join(match0, insert0), delete0);
                delete0 = join(match0 * c.open_delete, delete0 * c.extend_delete);
                delete1 = join(match1 * c.open_delete, delete1 * c.extend_delete);
                total = join(total, join(match0, match1) * c.exit);
                store(onward, onward1);
                store(insert, insert2);
            }
            if (!above(total, kScaleLimit)) continue;
            Real zero{}, factor = total > kScaleLimit ? zero + kScaleFactor : zero + 1.0f;
            Real bits = total > kScaleLimit ? zero + float(kScaleBits) : zero;
            store(totals.exponent.lane + lane, load<Real>(totals.exponent.lane + lane) + bits);
            begin *= factor;
            total *= factor;
            for (int k = 0; k < length; ++k) {
                float* onward = cells[k].onward.lane + lane;
                float* insert = cells[k].insert.lane + lane;
                store(onward, load<Real>(onward) * factor);
                store(insert, load<Real>(insert) * factor);
            }
        }
        store(totals.begin.lane + lane, begin);
        store(totals.total.lane + lane, total);
    }
}

}  // namespace superfam::ISA
