#include "forward.hpp"

#include <cmath>

#include "dispatch.hpp"
#include "lane_queue.hpp"

namespace superfam {
namespace {

constexpr double kLeastOdds = 1e-30;

struct ForwardEngine {
    static constexpr int kWidth = kLanes, kStep = 2;

    void start(int lane) {
        totals.begin.lane[lane] = 1;
        totals.total.lane[lane] = totals.exponent.lane[lane] = 0;
        for (Cell& cell : cells) cell.onward.lane[lane] = cell.insert.lane[lane] = 0;
    }

    void advance(const uint8_t* rows, int count) {
        kernel(profile.columns.data(), profile.length(), rows, count, cells.data(), totals);
    }

    void finish(int lane, int64_t task) {
        scores[task] = std::log2(std::max<double>(totals.total.lane[lane], kLeastOdds)) +
                       totals.exponent.lane[lane];
    }

    Kernels::Advance kernel = nullptr;
    double* scores = nullptr;
    Profile profile;
    std::vector<Cell> cells;
    LaneTotals totals{};
};

}  // namespace

void forward(const Models& models, const uint8_t* residues, const Task* tasks, int64_t count,
             bool best_path, double* scores) {
    FlushSubnormals flush;
    LaneQueue<ForwardEngine> queue(residues);
    ForwardEngine engine;
    engine.kernel = best_path ? kernels().viterbi_lanes : kernels().forward_lanes;
    for (int64_t first = 0, end = 0; first < count; first = end) {
        while (end < count && tasks[end].model == tasks[first].model) ++end;
        engine.profile.unpack(models, tasks[first].model);
        engine.cells.assign(engine.profile.length(), Cell{});
        engine.scores = scores + first;
        queue.run(engine, tasks + first, end - first);
    }
}

}  // namespace superfam
