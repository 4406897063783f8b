#include "alignment.hpp"

#include <algorithm>

#include "dispatch.hpp"

namespace superfam {
namespace {

enum Transition {
    kMatchMatch,
    kMatchInsert,
    kMatchDelete,
    kInsertMatch,
    kInsertInsert,
    kDeleteMatch,
    kDeleteDelete
};

// One inserted domain would otherwise outweigh every loop at its place.
constexpr int kLongestCountedInsertion = 20;

}  // namespace

std::vector<int32_t> diverse_rows(const Rows& rows, double max_identity) {
    const auto identities = kernels().identities;
    std::vector<int32_t> kept;
    for (int row = 0; row < rows.count; ++row) {
        const double most = max_identity * identities(rows[row], rows[row], rows.columns);
        auto alike = [&](int other) {
            return identities(rows[row], rows[other], rows.columns) > most;
        };
        if (std::none_of(kept.begin(), kept.end(), alike)) kept.push_back(row);
    }
    return kept;
}

void position_weights(const Rows& rows, double* weights) {
    constexpr int kWidth = kAbsent + 1;
    std::vector<double> shares(size_t(rows.columns) * kWidth);
    for (int row = 0; row < rows.count; ++row) {
        for (int k = 0; k < rows.columns; ++k) ++shares[k * kWidth + rows[row][k]];
    }
    for (int k = 0; k < rows.columns; ++k) {
        double* column = &shares[k * kWidth];
        const auto kinds =
            std::count_if(column, column + kAminoAcids, [](double n) { return n > 0; });
        for (int a = 0; a < kWidth; ++a) {
            column[a] = a < kAminoAcids && column[a] > 0 ? 1 / (column[a] * kinds) : 0;
        }
    }
    for (int row = 0; row < rows.count; ++row) {
        double total = 0;
        int residues = 0;
        for (int k = 0; k < rows.columns; ++k) {
            total += shares[k * kWidth + rows[row][k]];
            residues += rows[row][k] < kAminoAcids;
        }
        weights[row] = total / std::max(residues, 1);
    }
}

void count_columns(const Rows& rows, const uint16_t* inserts, const double* weights,
                   double* emissions, double* transitions) {
    for (int row = 0; row < rows.count; ++row, inserts += rows.columns) {
        const uint8_t* symbols = rows[row];
        const double weight = weights[row];
        for (int k = 0; k < rows.columns; ++k) {
            const int here = symbols[k], next = k + 1 < rows.columns ? symbols[k + 1] : kAbsent;
            if (here < kAminoAcids) emissions[k * kAminoAcids + here] += weight;
            if (here == kAbsent || next == kAbsent) continue;
            double* steps = transitions + k * kTransitions;
            if (here == kGap) {
                steps[next == kGap ? kDeleteDelete : kDeleteMatch] += weight;
            } else if (next == kGap) {
                steps[kMatchDelete] += weight;
            } else if (inserts[k]) {
                steps[kMatchInsert] += weight;
                steps[kInsertMatch] += weight;
                steps[kInsertInsert] +=
                    weight * (std::min<int>(inserts[k], kLongestCountedInsertion) - 1);
            } else {
                steps[kMatchMatch] += weight;
            }
        }
    }
}

}  // namespace superfam
