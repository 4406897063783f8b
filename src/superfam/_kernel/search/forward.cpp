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

void forward_singly(const Models& models, const uint8_t* residues, const Task* tasks, int64_t count,
                    double* scores) {
    FlushSubnormals flush;
    Profile profile;
    StripedProfile striped;
    std::vector<Cell> cells;
    std::vector<RowEnd> ends;
    for (int64_t t = 0; t < count; ++t) {
        const Task& task = tasks[t];
        if (!t || task.model != tasks[t - 1].model) {
            profile.unpack(models, task.model);
            striped.arrange(profile);
            cells.resize(striped.model.stripes);
        }
        ends.resize(task.end - task.start);
        scores[t] = std::log2(kLeastOdds);
        for (int64_t start = task.start; start < task.end;) {
            const int rows =
                kernels().forward_striped(striped.model, residues + start, int(task.end - start),
                                          cells.data(), nullptr, ends.data());
            double total = 0;
            for (int row = 0; row < rows; ++row) {
                if (row && ends[row].exponent != ends[row - 1].exponent) total *= kScaleFactor;
                total += ends[row].exits;
            }
            const double score = std::log2(std::max(total, kLeastOdds)) + ends[rows - 1].exponent;
            scores[t] = std::max(scores[t], score);
            start += rows;
        }
    }
}

}  // namespace superfam
