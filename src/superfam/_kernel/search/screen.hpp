// The best gapped local score in 8 bits: several times as quick as Forward.
#pragma once

#include "profile.hpp"

namespace superfam {

// A long task is scored in overlapping pieces, so that it does not hold up the other lanes.
constexpr int64_t kScreenPiece = 512, kScreenOverlap = 96;

// Scores are in quarters of a bit, with free entry and exit, and saturate at 255.
void screen(const Models&, const uint8_t* residues, const Task* tasks, int64_t count,
            uint8_t* scores);

}  // namespace superfam
