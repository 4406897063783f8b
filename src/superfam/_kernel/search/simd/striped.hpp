// Forward and Backward for one sequence, with the model's columns striped over the lanes. Deletions
// are first followed within each lane, then carried across lanes by a scan.
#pragma once

#include "wide.hpp"

namespace superfam::ISA {

// Beyond this drop from a peak the domain is over. Stopping keeps it from hiding the next one.
constexpr float kDrop = 0x1p-40f;
constexpr float kStartsExplained = 0.995f;
// Backward values can grow without bound in cells whose Forward value has underflowed.
constexpr float kBackwardCeiling = 1e30f;

template <int kDirection>
struct DeleteScan {
    Wide one, two, four, eight;

    explicit DeleteScan(Wide across)
        : one(shift<kDirection>(across)),
          two(one * shift<kDirection>(one)),
          four(two * shift<2 * kDirection>(two)),
          eight(four * shift<4 * kDirection>(four)) {}

    // From what leaves each lane by itself, all that enters each lane.
    ALWAYS_INLINE Wide operator()(Wide leaving) const {
        Wide entering = shift<kDirection>(leaving);
        entering = entering + shift<kDirection>(entering) * one;
        entering = entering + shift<2 * kDirection>(entering) * two;
        entering = entering + shift<4 * kDirection>(entering) * four;
        return entering + shift<8 * kDirection>(entering) * eight;
    }
};

inline void clear(Cell* cells, int count) { __builtin_memset(cells, 0, count * sizeof(Cell)); }

inline void scale_down(Cell* cells, int count) {
    for (int q = 0; q < count; ++q) {
        (Wide(cells[q].onward) * kScaleFactor).to(cells[q].onward);
        (Wide(cells[q].insert) * kScaleFactor).to(cells[q].insert);
    }
}

inline int forward_striped(const StripedModel& model, const uint8_t* residues, int length,
                           Cell* cells, Floats* matches, RowEnd* ends) {
    const int stripes = model.stripes;
    const Stripe* steps = model.steps;
    const DeleteScan<1> scan(model.delete_across);
    clear(cells, stripes);
    Wide carried = 0.0f;
    float begin = 1, peak = 0;
    int exponent = 0;
    for (int row = 0; row < length; ++row) {
        const Floats* odds = model.odds + residues[row] * stripes;
        auto onward = [&](int q) { return cells[q].onward + carried * steps[q].delete_from_start; };
        Wide diagonal = shift<1>(onward(stripes - 1)), deleted = 0.0f, exits = 0.0f;
        const Wide beginning = begin;
        for (int q = 0; q < stripes; ++q) {
            const Stripe& step = steps[q];
            Wide match = (diagonal + beginning * step.entry) * odds[q];
            Wide insert = cells[q].insert;
            diagonal = onward(q);
            (match + insert + deleted).to(cells[q].onward);
            (match * step.open_insert + insert * step.extend_insert).to(cells[q].insert);
            deleted = match * step.open_delete + deleted * step.extend_delete;
            exits = exits + match * step.exit;
            if (matches) match.to(matches[size_t(row) * stripes + q]);
        }
        carried = scan(deleted);
        float leaving = sum(exits);
        ends[row] = {leaving, exponent};
        if (leaving < peak * kDrop && residues[row] != kStop) return row + 1;
        if (leaving > peak) peak = leaving;
        if (peak > kScaleLimit) {
            scale_down(cells, stripes);
            carried = carried * kScaleFactor;
            begin *= kScaleFactor;
            peak *= kScaleFactor;
            exponent += kScaleBits;
        }
    }
    return length;
}

// Backward values are kept on the inverse of Forward's scale, so their product is the posterior.
inline int backward_striped(const StripedModel& model, const uint8_t* residues,
                            const Floats* matches, const RowEnd* ends, int first_end, int last_end,
                            float total, Cell* cells, Floats* partial, Posterior* posteriors) {
    const int stripes = model.stripes;
    const Stripe* steps = model.steps;
    const DeleteScan<-1> scan(model.delete_across);
    clear(cells, stripes);
    float leaving = 1 / total, started = 0;
    int count = 0;
    for (int row = last_end; row >= 0 && started < kStartsExplained; --row) {
        if (row < last_end && ends[row].exponent != ends[row + 1].exponent) {
            scale_down(cells, stripes);
            leaving *= kScaleFactor;
        }
        const Wide exiting = row >= first_end ? leaving : 0.0f;
        Wide onward = shift<-1>(Wide(cells[0].onward)), deleted = 0.0f;
        for (int q = stripes - 1; q >= 0; --q) {
            const Stripe& step = steps[q];
            Wide insert = cells[q].insert;
            (onward + exiting * step.exit + insert * step.open_insert + deleted * step.open_delete)
                .to(partial[q]);
            (onward + insert * step.extend_insert).to(cells[q].insert);
            deleted = onward + deleted * step.extend_delete;
            onward = cells[q].onward;
        }
        const Wide carried = scan(deleted);
        const Floats* odds = model.odds + residues[row] * stripes;
        const int room = count + kPosteriorsPerRow;
        Wide entries = 0.0f;
        for (int q = 0; q < stripes; ++q) {
            Wide match = smaller(partial[q] + carried * steps[q].delete_to_end, kBackwardCeiling);
            Wide emitted = match * odds[q], posterior = match * matches[size_t(row) * stripes + q];
            emitted.to(cells[q].onward);
            entries = entries + emitted * steps[q].entry;
            uint64_t likely = above(posterior, kLeastPosterior);
            if (!likely) continue;
            Floats values;
            posterior.to(values);
            for (; likely && count < room; likely &= likely - 1) {
                int lane = __builtin_ctzll(likely);
                posteriors[count++] = {row, lane * stripes + q, values.lane[lane]};
            }
        }
        if (ends[row].exponent < 128)
            started += __builtin_ldexpf(sum(entries), -ends[row].exponent);
    }
    return count;
}

}  // namespace superfam::ISA
