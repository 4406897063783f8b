// The best ungapped local score, with one model in each 8-bit lane. Zero is stored as -128, so a
// saturating add also restarts a diagonal that has run out.
#pragma once

#include "vectors.hpp"

namespace superfam::ISA {

// One register's lanes of a tile, side by side, so that no cache line is half wasted.
using Slice = Score[kSymbols][kTileColumns];

// One sequence against kDiagonals columns, whose diagonals stay in registers.
template <int kFirst>
ALWAYS_INLINE Score run_diagonals(const Slice& scores, Score ceiling, const uint8_t* residues,
                                  int64_t length, Score* carry, Score best) {
    Score diagonal[kDiagonals], entering = splat(-128);
    constexpr int kPeaks = kDiagonals / 4;  // several, so that no max waits for the one before
    Score peak[kPeaks];
    for (Score& value : peak) value = best;
    for (Score& value : diagonal) value = splat(-128);
#pragma GCC unroll 2
    for (int64_t at = 0; at < length; ++at) {
        const Score* row = scores[residues[at]] + kFirst;
#pragma GCC unroll 16
        for (int c = kDiagonals - 1; c >= 0; --c) {
            diagonal[c] = add(c ? diagonal[c - 1] : entering, row[c]);
            // Looking at every second column costs a diagonal its last residue at worst.
            if (c % 2) peak[c / 2 % kPeaks] = larger(peak[c / 2 % kPeaks], diagonal[c]);
        }
        entering = kFirst ? carry[at] : smaller(carry[at], ceiling);
        carry[at] = diagonal[kDiagonals - 1];
    }
    for (Score value : peak) best = larger(best, value);
    if constexpr (kFirst + kDiagonals < kTileColumns) {
        return run_diagonals<kFirst + kDiagonals>(scores, ceiling, residues, length, carry, best);
    }
    return best;
}

inline void filter_tile(const Tile& tile, const uint8_t* residues, const int64_t* bounds,
                        int sequences, Bytes* carry, Bytes* best) {
    Slice slice;
    Score* carried = reinterpret_cast<Score*>(carry);
    for (int lane = 0; lane < kFilterLanes; lane += kScores) {
        for (int symbol = 0; symbol < kSymbols; ++symbol) {
            for (int column = 0; column < kTileColumns; ++column) {
                slice[symbol][column] = load<Score>(tile.scores[symbol][column].lane + lane);
            }
        }
        const Score ceiling = load<Score>(tile.ceiling.lane + lane);
        for (int s = 0; s < sequences; ++s) {
            const int64_t length = bounds[s + 1] - bounds[s];
            Score peak = smaller(load<Score>(best[s].lane + lane), ceiling);
            peak = run_diagonals<0>(slice, ceiling, residues + bounds[s], length, carried, peak);
            store(best[s].lane + lane, peak);
            carried += length;
        }
    }
}

inline uint64_t lanes_above(const Bytes& best, int8_t handicap, const Bytes& limit) {
    uint64_t lanes = 0;
    for (int lane = 0; lane < kFilterLanes; lane += kScores) {
        Score score = add(load<Score>(best.lane + lane), splat(int8_t(-handicap)));
        lanes |= above(score, load<Score>(limit.lane + lane)) << lane;
    }
    return lanes;
}

}  // namespace superfam::ISA
