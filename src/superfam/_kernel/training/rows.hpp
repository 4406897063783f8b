// One row of the forward or backward matrix, for several sequences at once, one in each lane.
//
// A cell holds its three states as floats that share one integer exponent. That is nearly as quick
// as scaling whole rows, and unlike it cannot underflow, however long a gap or low the temperature.
#pragma once

#include <cstdint>

namespace training {

enum State { MATCH, INSERT, DELETE, STATES };

constexpr int MAX_LANES = 16;
constexpr int MAX_LETTERS = 20;
constexpr int TABLE_WIDTH = 32;  // letters in a node's emission table, padded with odds of 1
constexpr int CELL_FIELDS = 4;   // the states, then the exponent; each field is one value a lane

// A cell's largest state is kept near 2^50, so that parameters within these bounds stay in range.
constexpr int CELL_SCALE = 50;
constexpr float MIN_TRANSITION = 0x1p-90f;
constexpr float MIN_ODDS = 0x1p-80f;
constexpr float MAX_ODDS = 0x1p70f;

// Node 0 has the begin state as its match state. The end state follows the last node.
struct Node {
    float match_odds[TABLE_WIDTH];
    float insert_odds[TABLE_WIDTH];
    float transitions[STATES][STATES];  // [from][to]
    float start;                        // the weight of starting as if from this match state
    float end;                          // the weight of ending as if in the next match state
};

struct ForwardRow {
    const Node* nodes;
    int columns;
    const int32_t* residues;  // that this row emits
    const float* above;       // null for row 0
    float* cells;
};

struct BackwardRow {
    const Node* nodes;
    int columns;
    const int32_t* residues;   // that the next row emits
    const int32_t* remaining;  // residues after this row; negative past a sequence's end
    const float* total;        // each sequence's forward sum is total * 2^total_exponent
    const int32_t* total_exponent;
    bool is_last;
    float negligible;    // posteriors up to this may be left out
    const float* cells;  // this row's forward values
    float* backward;     // the next row on entry, this row on return
    float* posteriors;   // [node][match or insert]
    float* flow;  // [node][from][to]: counts, not yet times the transitions; null for matches only
    int32_t* band_first;  // the nodes outside of which posteriors are negligible
    int32_t* band_last;
};

struct RowKernels {
    int lanes;
    void (*forward)(const ForwardRow&);
    void (*viterbi)(const ForwardRow&);
    void (*backward)(const BackwardRow&);
};

extern const RowKernels rows_4, rows_8, rows_16;

}  // namespace training
