// The best ungapped local score, with one model in each 8-bit lane. Zero is stored as -128, so a
// saturating add also restarts a diagonal that has run out.
#pragma once

#include "vectors.hpp"

namespace superfam::ISA {

// One sequence against kDiagonals columns, whose diagonals stay in registers.
ALWAYS_INLINE Score run_diagonals(const int8_t* scores, Score ceiling, const uint8_t* residue,
                                  const uint8_t* end, int8_t* carry, Score best) {
    Score diagonal[kDiagonals], entering = splat(-128);
    Score peak[4] = {best, best, best, best};  // four, so that no max waits for the one before
    for (Score& value : diagonal) value = splat(-128);
    for (; residue != end; ++residue, carry += kFilterLanes) {
        const int8_t* row = scores + *residue * sizeof(Tile::scores[0]);
#pragma GCC unroll 16
        for (int c = kDiagonals - 1; c >= 0; --c) {
            diagonal[c] = add(c ? diagonal[c - 1] : entering, load<Score>(row + c * kFilterLanes));
            // Looking at every second column costs a diagonal its last residue at worst.
            if (c % 2) peak[c / 2 % 4] = larger(peak[c / 2 % 4], diagonal[c]);
        }
        entering = smaller(load<Score>(carry), ceiling);
        store(carry, diagonal[kDiagonals - 1]);
    }
    return larger(larger(peak[0], peak[1]), larger(peak[2], peak[3]));
}

inline void filter_tile(const Tile& tile, const uint8_t* residues, const int64_t* bounds,
                        int sequences, Bytes* carry, Bytes* best) {
    for (int s = 0; s < sequences; ++s) {
        auto carried = reinterpret_cast<int8_t*>(carry + (bounds[s] - bounds[0]));
        for (int lane = 0; lane < kFilterLanes; lane += kScores) {
            Score ceiling = load<Score>(tile.ceiling.lane + lane);
            Score peak = smaller(load<Score>(best[s].lane + lane), ceiling);
            for (int column = 0; column < kTileColumns; column += kDiagonals) {
                peak = run_diagonals(tile.scores[0][column].lane + lane,
                                     column ? splat(127) : ceiling, residues + bounds[s],
                                     residues + bounds[s + 1], carried + lane, peak);
            }
            store(best[s].lane + lane, peak);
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
