// Stored models, and the two working forms that they are unpacked into.
#pragma once

#include <vector>

#include "layout.hpp"

namespace superfam {

// A stored column: 20 emission probabilities, then these. Each is bits 13 to 28 of a float.
enum Parameter { kMM = kAminoAcids, kMI, kMD, kIM, kII, kDM, kDD, kEntry, kExit, kParameters };

struct Models {
    const uint16_t* parameters;  // [column][kParameters]
    const int64_t* bounds;       // model m has columns bounds[m] to bounds[m + 1]
    const float* background;
};

// One model to hold against one stretch of residues.
struct Task {
    int64_t model, start, end;
};

struct Profile {
    std::vector<Column> columns;
    std::vector<float> match_step;  // the factor that each column's odds include

    void unpack(const Models&, int64_t model);
    int length() const { return int(columns.size()); }
};

struct StripedProfile {
    StripedModel model;

    void arrange(const Profile&);

  private:
    std::vector<Floats> odds_;
    std::vector<Stripe> steps_;
};

}  // namespace superfam
