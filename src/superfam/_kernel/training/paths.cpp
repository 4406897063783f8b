#include "paths.hpp"

#include <algorithm>
#include <stdexcept>

namespace training {

Counts::Counts(int columns, int letters)
    : columns(columns),
      letters(letters),
      emissions(size_t(2) * (columns + 1) * letters),
      transitions(size_t(columns + 1) * STATES * STATES) {}

void Counts::add_emission(State state, int node, int code, double weight) {
    if (code < letters)
        emissions[(size_t(state) * (columns + 1) + node) * letters + code] += weight;
}

void Counts::add_transition(int node, int from, int to, double weight) {
    transitions[(size_t(node) * STATES + from) * STATES + to] += weight;
}

Counts count_paths(const Sequences& sequences, const int32_t* places, const double* weights,
                   int columns, bool open_ends) {
    Counts counts(columns, sequences.letters);
    for (int index = 0; index < sequences.count; ++index) {
        const int64_t begin = sequences.offsets[index], end = sequences.offsets[index + 1];
        const double weight = weights[index];
        int node = 0;
        State state = MATCH;
        const auto move_to = [&](int place) {
            const State target = place % 2 ? INSERT : MATCH;
            const int source = (place - 1) / 2;
            if (source < node || source > columns) throw std::invalid_argument("not a path");
            for (; node < source; ++node, state = DELETE) {
                counts.add_transition(node, state, DELETE, weight);
            }
            counts.add_transition(node, state, target, weight);
            node = place / 2;
            state = target;
        };
        if (open_ends) node = std::max(0, (places[begin] - 1) / 2);
        for (int64_t i = begin; i < end; ++i) {
            if (places[i] < 1 || places[i] > 2 * columns + 1)
                throw std::invalid_argument("not a path");
            move_to(places[i]);
            counts.add_emission(state, node, sequences.codes[i], weight);
        }
        move_to(2 * ((open_ends ? node : columns) + 1));
    }
    return counts;
}

namespace {

// Sums the evidence for one residue after another.
class Gains {
  public:
    Gains(const std::vector<Evidence>& evidence, int columns)
        : evidence_(evidence), next_(evidence.size()), gains_(columns) {}

    const std::vector<float>& of(int64_t residue) {
        std::fill(gains_.begin(), gains_.end(), 0.0f);
        for (size_t model = 0; model < evidence_.size(); ++model) {
            const Evidence& from = evidence_[model];
            for (size_t& i = next_[model]; i < from.size && from.posteriors[i].residue == residue;
                 ++i) {
                const float* affinity = from.affinity + from.posteriors[i].column * gains_.size();
                const float probability = from.posteriors[i].probability;
                for (size_t k = 0; k < gains_.size(); ++k) gains_[k] += probability * affinity[k];
            }
        }
        return gains_;
    }

  private:
    const std::vector<Evidence>& evidence_;
    std::vector<size_t> next_;
    std::vector<float> gains_;
};

}  // namespace

std::vector<int32_t> most_accurate_paths(const Sequences& sequences,
                                         const std::vector<Evidence>& evidence, int columns) {
    std::vector<int32_t> places(sequences.offsets[sequences.count]);
    Gains gains(evidence, columns);
    const size_t width = columns + 1;
    std::vector<float> best;
    for (int index = 0; index < sequences.count; ++index) {
        const int64_t begin = sequences.offsets[index];
        const int length = sequences.length(index);
        best.assign((length + 1) * width, 0.0f);
        for (int i = 1; i <= length; ++i) {
            const std::vector<float>& gain = gains.of(begin + i - 1);
            const float* above = &best[(i - 1) * width];
            float* row = &best[i * width];
            float running = 0;
            for (int k = 1; k <= columns; ++k) {
                row[k] = running =
                    std::max(running, std::max(above[k], above[k - 1] + gain[k - 1]));
            }
        }
        // Residues with no column follow the match before them, or else lead the first one.
        int first_match = columns + 1, unplaced = length;
        for (int i = length, k = columns; i > 0 && k > 0;) {
            if (best[i * width + k] == best[i * width + k - 1]) {
                --k;
            } else if (best[i * width + k] == best[(i - 1) * width + k]) {
                --i;
            } else {
                std::fill(&places[begin] + i, &places[begin] + unplaced, 2 * k + 1);
                unplaced = --i;
                places[begin + i] = 2 * k;
                first_match = k--;
            }
        }
        std::fill_n(&places[begin], unplaced, first_match > columns ? 1 : 2 * first_match - 1);
    }
    return places;
}

}  // namespace training
