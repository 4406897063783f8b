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

}  // namespace training
