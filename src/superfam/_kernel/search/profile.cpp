#include "profile.hpp"

#include <algorithm>
#include <cstring>

namespace superfam {
namespace {

constexpr float kLeastDivisor = 1e-4f;

float probability(uint16_t stored) {
    uint32_t bits = 0x20000000u | uint32_t(stored) << 13;
    float value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

}  // namespace

void Profile::unpack(const Models& models, int64_t model) {
    const int count = int(models.bounds[model + 1] - models.bounds[model]);
    const uint16_t* stored = models.parameters + models.bounds[model] * kParameters;
    float inverse[kAminoAcids];
    for (int a = 0; a < kAminoAcids; ++a) inverse[a] = 1 / models.background[a];
    columns.assign(count, Column{});
    match_step.resize(count);
    for (int k = 0; k < count; ++k, stored += kParameters) {
        auto p = [&](int parameter) { return probability(stored[parameter]); };
        const bool last = k + 1 == count;
        const float step = match_step[k] = last ? 1 : std::max(p(kMM), kLeastDivisor);
        Column& column = columns[k];
        for (int a = 0; a < kAminoAcids; ++a) column.odds[a] = p(a) * inverse[a] * step;
        column.odds[kUnknown] = step;
        column.entry = p(kEntry);
        column.exit = p(kExit) / step;
        if (last) break;
        const float next_return = std::max(p(kParameters + kDM), kLeastDivisor);
        column.open_insert = p(kMI) * p(kIM) / step;
        column.extend_insert = p(kII);
        column.open_delete = p(kMD) * next_return / step;
        column.extend_delete = p(kDD) * next_return / std::max(p(kDM), kLeastDivisor);
    }
}

void StripedProfile::arrange(const Profile& profile) {
    const int stripes = (profile.length() + kLanes - 1) / kLanes;
    odds_.resize(kSymbols * stripes);
    steps_.resize(stripes);
    const Column padding{};
    for (int q = 0; q < stripes; ++q) {
        Stripe& step = steps_[q];
        for (int lane = 0; lane < kLanes; ++lane) {
            const int k = lane * stripes + q;
            const Column& column = k < profile.length() ? profile.columns[k] : padding;
            for (int a = 0; a < kSymbols; ++a) odds_[a * stripes + q].lane[lane] = column.odds[a];
            step.entry.lane[lane] = column.entry;
            step.exit.lane[lane] = column.exit;
            step.open_insert.lane[lane] = column.open_insert;
            step.extend_insert.lane[lane] = column.extend_insert;
            step.open_delete.lane[lane] = column.open_delete;
            step.extend_delete.lane[lane] = column.extend_delete;
        }
    }
    model = {stripes, odds_.data(), steps_.data(), {}};
    for (int lane = 0; lane < kLanes; ++lane) {
        float from_start = 1, to_end = 1;
        for (int q = 0; q < stripes; ++q) {
            Stripe &early = steps_[q], &late = steps_[stripes - 1 - q];
            early.delete_from_start.lane[lane] = from_start;
            from_start *= early.extend_delete.lane[lane];
            late.delete_to_end.lane[lane] = late.open_delete.lane[lane] * to_end;
            to_end *= late.extend_delete.lane[lane];
        }
        model.delete_across.lane[lane] = from_start;
    }
}

}  // namespace superfam
