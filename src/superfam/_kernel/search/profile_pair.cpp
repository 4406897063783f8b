#include "profile_pair.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "dispatch.hpp"

namespace superfam {
namespace {

// A row is scaled down by a power of two, which is exact, before the next can overflow.
constexpr int kRescaleBits = 256;
constexpr double kRescaleAbove = 0x1p256, kRescale = 0x1p-256;

// In the insert state the second profile advances alone, and in the delete state the first.
struct States {
    double match = 0, insert = 0, skip = 0;

    void rescale() { match *= kRescale, insert *= kRescale, skip *= kRescale; }
};

struct Lattice {
    std::vector<States> cells;  // [row][column]
    std::vector<bool> rescaled;
    double total = 0;  // on the scale of the last row
    int exponent = 0;
};

Lattice forward(const ProfilePair& pair) {
    const int width = pair.columns;
    Lattice lattice{std::vector<States>(size_t(pair.rows) * width), std::vector<bool>(pair.rows)};
    const std::vector<States> nothing(width);
    double unit = 1;
    for (int i = 0; i < pair.rows; ++i) {
        States* row = &lattice.cells[size_t(i) * width];
        const States* above = i ? row - width : nothing.data();
        const float* odds = pair.odds + size_t(i) * width;
        const double entry = unit * pair.first[i].entry, open_insert = pair.first[i].insert;
        const double open_skip = i ? pair.first[i - 1].skip : 0;
        double diagonal = 0, insert = 0, exits = 0;
        for (int j = 0; j < width; ++j) {
            const PairColumn& other = pair.second[j];
            const States up = above[j];
            const double match = (diagonal + entry * other.entry) * odds[j];
            const double skip = up.match * open_skip * other.insert + up.skip * pair.extension;
            row[j] = {match, insert, skip};
            diagonal = up.match + up.insert + up.skip;
            insert = match * (open_insert * other.skip) + insert * pair.extension;
            exits += match * other.exit;
        }
        lattice.total += exits * pair.first[i].exit;
        if (lattice.total > kRescaleAbove) {
            std::for_each(row, row + width, [](States& cell) { cell.rescale(); });
            unit *= kRescale;
            lattice.total *= kRescale;
            lattice.exponent += kRescaleBits;
            lattice.rescaled[i] = true;
        }
    }
    return lattice;
}

}  // namespace

// Backward values are kept on the inverse of Forward's scale, so their product is the posterior.
double align_profiles(const ProfilePair& pair, float* matches) {
    FlushSubnormals flush;
    const Lattice lattice = forward(pair);
    const double bits = std::log2(lattice.total) + lattice.exponent;
    if (!matches) return bits;
    const int width = pair.columns;
    // The Backward values of the row below. Those of its match states include their odds.
    std::vector<States> below(width + 1);
    double unit = 1 / lattice.total;
    for (int i = pair.rows - 1; i >= 0; --i) {
        const size_t origin = size_t(i) * width;
        const PairColumn& own = pair.first[i];
        const double exit = unit * own.exit;
        double diagonal = 0, insert = 0;
        for (int j = width - 1; j >= 0; --j) {
            const PairColumn& other = pair.second[j];
            const States down = below[j];
            const double to_insert = insert * own.insert * other.skip;
            const double to_skip = down.skip * own.skip * other.insert;
            const double insert_on = insert * pair.extension, skip_on = down.skip * pair.extension;
            const double match = diagonal + to_skip + exit * other.exit + to_insert;
            matches[origin + j] = float(lattice.cells[origin + j].match * match);
            insert = diagonal + insert_on;
            below[j] = {match * pair.odds[origin + j], 0, diagonal + skip_on};
            diagonal = down.match;
        }
        if (lattice.rescaled[i]) {
            for (States& cell : below) cell.rescale();
            unit *= kRescale;
        }
    }
    return bits;
}

}  // namespace superfam
