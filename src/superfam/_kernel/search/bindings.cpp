// The Python bindings. Each function checks every index that it is given, and releases the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <stdexcept>

#include "alignment.hpp"
#include "banded.hpp"
#include "decode.hpp"
#include "dispatch.hpp"
#include "filter.hpp"
#include "forward.hpp"
#include "gapped_filter.hpp"
#include "near_copies.hpp"
#include "profile_pair.hpp"

namespace nb = nanobind;
using namespace superfam;

namespace {

template <class T, nb::ssize_t... Shape>
using Array = nb::ndarray<T, nb::shape<Shape...>, nb::c_contig, nb::device::cpu>;
using Residues = Array<const uint8_t, -1>;
using Bounds = Array<const int64_t, -1>;
using Parameters = Array<const uint16_t, -1, kParameters>;
using Background = Array<const float, kAminoAcids>;
using Tasks = Array<const int64_t, -1, 3>;
using Symbols = Array<const uint8_t, -1, -1>;

void require(bool holds, const char* what) {
    if (!holds) throw std::invalid_argument(what);
}

void check_symbols(const uint8_t* symbols, size_t count, int limit) {
    uint8_t highest = 0;
    for (size_t at = 0; at < count; ++at) highest = std::max(highest, symbols[at]);
    require(highest < limit, "a symbol is out of range");
}

void check_span(const Residues& residues, int64_t start, int64_t end) {
    require(0 <= start && start <= end && end <= int64_t(residues.size()),
            "a span is out of range");
    check_symbols(residues.data() + start, end - start, kSymbols);
}

const Task* checked_tasks(const Parameters& parameters, const Bounds& bounds,
                          const Residues& residues, const Tasks& array) {
    auto tasks = reinterpret_cast<const Task*>(array.data());
    for (const Task* task = tasks; task != tasks + array.shape(0); ++task) {
        require(0 <= task->model && task->model + 1 < int64_t(bounds.size()), "no such model");
        const int64_t first = bounds(task->model), end = bounds(task->model + 1);
        require(0 <= first && first < end && end <= int64_t(parameters.shape(0)),
                "a model's columns are out of range");
        check_span(residues, task->start, task->end);
    }
    return tasks;
}

Rows checked_rows(const Symbols& symbols) {
    check_symbols(symbols.data(), symbols.size(), kAbsent + 1);
    return {symbols.data(), int(symbols.shape(0)), int(symbols.shape(1))};
}

template <class T>
nb::bytes as_bytes(const std::vector<T>& values) {
    return nb::bytes(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
}

template <class Work>
auto without_gil(Work work) {
    nb::gil_scoped_release released;
    return work();
}

nb::bytes run_filter(Array<const int8_t, -1, sizeof(Tile) / kFilterLanes, kFilterLanes> tiles,
                     Array<const int32_t, -1, kFilterLanes> ending, Array<const int32_t, -1> limits,
                     Residues residues, Bounds bounds, Array<const int8_t, -1> corrections) {
    return as_bytes(without_gil([&] {
        require(reinterpret_cast<uintptr_t>(tiles.data()) % alignof(Tile) == 0 || !tiles.size(),
                "the tiles are not aligned");
        require(tiles.shape(0) == ending.shape(0) && bounds.size() == corrections.size() + 1,
                "the shapes differ");
        require(std::all_of(ending.data(), ending.data() + ending.size(),
                            [&](int32_t model) { return model < int64_t(limits.size()); }),
                "no such model");
        for (size_t s = 0; s < corrections.size(); ++s)
            check_span(residues, bounds(s), bounds(s + 1));
        return filter(
            {reinterpret_cast<const Tile*>(tiles.data()), ending.data(), int64_t(tiles.shape(0))},
            limits.data(), residues.data(), bounds.data(), corrections.data(),
            int(corrections.size()));
    }));
}

void run_forward(Parameters parameters, Bounds bounds, Background background, Residues residues,
                 Tasks tasks, bool best_path, Array<double, -1> scores) {
    nb::gil_scoped_release released;
    require(scores.size() == tasks.shape(0), "the shapes differ");
    forward({parameters.data(), bounds.data(), background.data()}, residues.data(),
            checked_tasks(parameters, bounds, residues, tasks), scores.size(), best_path,
            scores.data());
}

void run_forward_singly(Parameters parameters, Bounds bounds, Background background,
                        Residues residues, Tasks tasks, Array<double, -1> scores) {
    nb::gil_scoped_release released;
    require(scores.size() == tasks.shape(0), "the shapes differ");
    forward_singly({parameters.data(), bounds.data(), background.data()}, residues.data(),
                   checked_tasks(parameters, bounds, residues, tasks), scores.size(),
                   scores.data());
}

void run_gapped_filter(Parameters parameters, Bounds bounds, Background background,
                       Residues residues, Tasks tasks, Array<uint8_t, -1> scores) {
    nb::gil_scoped_release released;
    require(scores.size() == tasks.shape(0), "the shapes differ");
    gapped_filter({parameters.data(), bounds.data(), background.data()}, residues.data(),
                  checked_tasks(parameters, bounds, residues, tasks), scores.size(), scores.data());
}

void run_gapped_filter_singly(Parameters parameters, Bounds bounds, Background background,
                              Residues residues, Tasks tasks, Array<int32_t, -1, 2> scores) {
    nb::gil_scoped_release released;
    require(scores.shape(0) == tasks.shape(0), "the shapes differ");
    gapped_filter_singly({parameters.data(), bounds.data(), background.data()}, residues.data(),
                         checked_tasks(parameters, bounds, residues, tasks), scores.shape(0),
                         reinterpret_cast<ViterbiScore*>(scores.data()));
}

void run_banded(Parameters parameters, Bounds bounds, Background background, Residues residues,
                Tasks tasks, Array<int32_t, -1, 3> scores) {
    nb::gil_scoped_release released;
    require(scores.shape(0) == tasks.shape(0), "the shapes differ");
    banded({parameters.data(), bounds.data(), background.data()}, residues.data(),
           checked_tasks(parameters, bounds, residues, tasks), scores.shape(0),
           reinterpret_cast<BandedScore*>(scores.data()));
}

nb::tuple run_decode(Parameters parameters, Bounds bounds, Background background, Residues residues,
                     Tasks tasks, Array<const double, -1> least_scores, float confidence) {
    const Decoded decoded = without_gil([&] {
        require(least_scores.size() == tasks.shape(0), "the shapes differ");
        return decode({parameters.data(), bounds.data(), background.data()}, residues.data(),
                      checked_tasks(parameters, bounds, residues, tasks), least_scores.data(),
                      least_scores.size(), confidence);
    });
    return nb::make_tuple(as_bytes(decoded.hits), as_bytes(decoded.paths));
}

nb::bytes run_diverse_rows(Symbols symbols, double max_identity) {
    return as_bytes(without_gil([&] { return diverse_rows(checked_rows(symbols), max_identity); }));
}

void run_position_weights(Symbols symbols, Array<double, -1> weights) {
    nb::gil_scoped_release released;
    require(weights.size() == symbols.shape(0), "the shapes differ");
    position_weights(checked_rows(symbols), weights.data());
}

void run_count_columns(Symbols symbols, Array<const uint16_t, -1, -1> inserts,
                       Array<const double, -1> weights, Array<double, -1, kAminoAcids> emissions,
                       Array<double, -1, kTransitions> transitions) {
    nb::gil_scoped_release released;
    require(inserts.size() == symbols.size() && weights.size() == symbols.shape(0) &&
                emissions.shape(0) == symbols.shape(1) && transitions.shape(0) == symbols.shape(1),
            "the shapes differ");
    count_columns(checked_rows(symbols), inserts.data(), weights.data(), emissions.data(),
                  transitions.data());
}

void run_multiply_add(Array<const float, -1, -1> input, Array<const float, -1, -1> weights,
                      Array<float, -1, -1> output) {
    nb::gil_scoped_release released;
    require(input.shape(1) == weights.shape(0) && input.shape(0) == output.shape(0) &&
                weights.shape(1) == output.shape(1) && output.shape(1) % kLanes == 0,
            "the shapes differ");
    FlushSubnormals flush;
    kernels().multiply_add(input.data(), int(input.shape(0)), int(input.shape(1)), weights.data(),
                           int(output.shape(1)), output.data());
}

void run_near_copies(Residues residues, Bounds bounds, int table_bits, Array<bool, -1> copies) {
    nb::gil_scoped_release released;
    require(bounds.size() == copies.size() + 1, "the shapes differ");
    require(0 <= table_bits && table_bits <= 32, "the table's size is out of range");
    for (size_t s = 0; s < copies.size(); ++s) check_span(residues, bounds(s), bounds(s + 1));
    near_copies(residues.data(), bounds.data(), copies.size(), table_bits, copies.data());
}

double run_align_profiles(Array<const float, -1, 4> first, Array<const float, -1, 4> second,
                          Array<const float, -1, -1> odds, float extension,
                          Array<float, -1, -1> matches) {
    nb::gil_scoped_release released;
    const size_t rows = first.shape(0), columns = second.shape(0);
    require(rows && columns && odds.shape(0) == rows && odds.shape(1) == columns &&
                (!matches.size() || matches.size() == odds.size()),
            "the shapes differ");
    return align_profiles({reinterpret_cast<const PairColumn*>(first.data()),
                           reinterpret_cast<const PairColumn*>(second.data()), int(rows),
                           int(columns), odds.data(), extension},
                          matches.size() ? matches.data() : nullptr);
}

}  // namespace

NB_MODULE(_search, module) {
    module.def("instruction_sets", instruction_sets);
    module.def("use_instruction_set", use_instruction_set);
    module.def("filter", run_filter);
    module.def("gapped_filter", run_gapped_filter);
    module.def("gapped_filter_singly", run_gapped_filter_singly);
    module.def("banded", run_banded);
    module.def("forward", run_forward);
    module.def("forward_singly", run_forward_singly);
    module.def("decode", run_decode);
    module.def("diverse_rows", run_diverse_rows);
    module.def("position_weights", run_position_weights);
    module.def("count_columns", run_count_columns);
    module.def("multiply_add", run_multiply_add);
    module.def("near_copies", run_near_copies);
    module.def("align_profiles", run_align_profiles);
}
