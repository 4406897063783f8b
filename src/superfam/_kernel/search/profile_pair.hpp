// The local alignment of one profile to another, by the Forward and Backward algorithms.
#pragma once

namespace superfam {

// The factors that a profile's column contributes to the weight of an alignment.
struct PairColumn {
    float entry, exit;  // if the alignment starts or ends here
    float insert;       // if columns of the other profile are skipped after this one
    float skip;         // if columns of this profile are skipped after this one
};

struct ProfilePair {
    const PairColumn *first, *second;
    int rows, columns;  // the lengths of the first and the second profile
    const float* odds;  // [row][column]: the factor for matching two columns
    float extension;    // the factor for each column of a gap after its first
};

// Returns log2 of the summed weight of all alignments. Unless it is null, fills `matches`
// [row][column] with the posterior probability of each match.
double align_profiles(const ProfilePair& pair, float* matches);

}  // namespace superfam
