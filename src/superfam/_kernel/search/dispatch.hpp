// Choosing the instruction set, and the floating-point mode that the kernels run in.
#pragma once

#include <string>
#include <vector>

#include "layout.hpp"

namespace superfam {

std::vector<std::string> instruction_sets();  // that this CPU has, fastest first
void use_instruction_set(const std::string& name);
const Kernels& kernels();

// Improbable paths decay into subnormal numbers, which are many times slower and change no score.
class FlushSubnormals {
  public:
    FlushSubnormals();
    ~FlushSubnormals();

  private:
    uint64_t saved_ = 0;
};

}  // namespace superfam
