// Keeps every lane busy, handing each the next task as soon as it is done with the last.
#pragma once

#include <algorithm>
#include <numeric>

#include "profile.hpp"

namespace superfam {

// An Engine has kWidth lanes, advances by multiples of kStep rows, and offers start(lane),
// advance(rows, count) and finish(lane, task).
template <class Engine>
class LaneQueue {
  public:
    explicit LaneQueue(const uint8_t* residues) : residues_(residues) {}

    void run(Engine& engine, const Task* tasks, int64_t count) {
        tasks_ = tasks;
        waiting_.resize(count);
        std::iota(waiting_.begin(), waiting_.end(), 0);
        // The longest are taken first, so that the lanes finish together.
        std::sort(waiting_.begin(), waiting_.end(),
                  [&](int64_t a, int64_t b) { return length(a) < length(b); });
        while (int64_t rows = refill(engine)) {
            std::fill_n(rows_, rows * kWidth, kStop);
            for (int lane = 0; lane < kWidth; ++lane) feed(lane, rows);
            engine.advance(rows_, int(rows));
        }
    }

  private:
    static constexpr int kWidth = Engine::kWidth;
    static constexpr int64_t kMostRows = 256;

    struct Lane {
        int64_t task = -1, done = 0;
    };

    int64_t length(int64_t task) const { return tasks_[task].end - tasks_[task].start; }

    // Returns the number of rows until the next lane is done, or 0 when all are.
    int64_t refill(Engine& engine) {
        int64_t rows = kMostRows;
        bool busy = false;
        for (int lane = 0; lane < kWidth; ++lane) {
            Lane& state = lanes_[lane];
            if (state.task >= 0 && state.done >= length(state.task)) {
                engine.finish(lane, state.task);
                state.task = -1;
            }
            if (state.task < 0 && !waiting_.empty()) {
                state = {waiting_.back(), 0};
                waiting_.pop_back();
                engine.start(lane);
            }
            if (state.task < 0) continue;
            busy = true;
            rows = std::min(rows, std::max<int64_t>(length(state.task) - state.done, 1));
        }
        return busy ? (rows + Engine::kStep - 1) / Engine::kStep * Engine::kStep : 0;
    }

    void feed(int lane, int64_t rows) {
        Lane& state = lanes_[lane];
        if (state.task < 0) return;
        const uint8_t* next = residues_ + tasks_[state.task].start + state.done;
        const int64_t real = std::min(rows, length(state.task) - state.done);
        for (int64_t row = 0; row < real; ++row) rows_[row * kWidth + lane] = next[row];
        state.done += rows;
    }

    const uint8_t* residues_;
    const Task* tasks_ = nullptr;
    std::vector<int64_t> waiting_;
    Lane lanes_[kWidth];
    uint8_t rows_[kMostRows * kWidth];
};

}  // namespace superfam
