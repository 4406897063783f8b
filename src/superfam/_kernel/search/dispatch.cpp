#include "dispatch.hpp"

#include <atomic>
#include <stdexcept>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace superfam {

// clang-format off
namespace avx512 { extern const Kernels kernels; }
namespace avx2 { extern const Kernels kernels; }
namespace neon { extern const Kernels kernels; }
namespace scalar { extern const Kernels kernels; }
// clang-format on

namespace {

std::vector<const Kernels*> supported() {
    std::vector<const Kernels*> sets;
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512bw")) sets.push_back(&avx512::kernels);
    if (__builtin_cpu_supports("avx2")) sets.push_back(&avx2::kernels);
#elif defined(__aarch64__)
    sets.push_back(&neon::kernels);
#endif
    sets.push_back(&scalar::kernels);
    return sets;
}

std::atomic<const Kernels*> chosen{supported().front()};

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const Kernels* set : supported()) names.emplace_back(set->name);
    return names;
}

void use_instruction_set(const std::string& name) {
    for (const Kernels* set : supported()) {
        if (name == set->name) {
            chosen = set;
            return;
        }
    }
    throw std::invalid_argument("this CPU has no instruction set " + name);
}

const Kernels& kernels() { return *chosen; }

#if defined(__x86_64__)
FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
FlushSubnormals::~FlushSubnormals() { _mm_setcsr(saved_); }
#elif defined(__aarch64__)
FlushSubnormals::FlushSubnormals() {
    asm volatile("mrs %0, fpcr" : "=r"(saved_));
    asm volatile("msr fpcr, %0" : : "r"(saved_ | 1 << 24));
}
FlushSubnormals::~FlushSubnormals() { asm volatile("msr fpcr, %0" : : "r"(saved_)); }
#else
FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;
#endif

}  // namespace superfam
