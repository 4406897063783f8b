// Sixteen floats in as many registers as it takes, so that striped sums round alike on every CPU.
#pragma once

#include "vectors.hpp"

namespace superfam::ISA {

constexpr int kParts = kLanes / kReals;

#define EACH_PART _Pragma("GCC unroll 16") for (int p = 0; p < kParts; ++p)

struct Wide {
    Real part[kParts];

    Wide() = default;
    ALWAYS_INLINE Wide(float value) { EACH_PART part[p] = Real{} + value; }
    ALWAYS_INLINE Wide(const float* from) { EACH_PART part[p] = load<Real>(from + p * kReals); }
    ALWAYS_INLINE Wide(const Floats& from) : Wide(from.lane) {}
    ALWAYS_INLINE void to(float* out) const { EACH_PART store(out + p * kReals, part[p]); }
    ALWAYS_INLINE void to(Floats& out) const { to(out.lane); }
};

ALWAYS_INLINE Wide operator+(Wide a, Wide b) {
    EACH_PART a.part[p] += b.part[p];
    return a;
}

ALWAYS_INLINE Wide operator*(Wide a, Wide b) {
    EACH_PART a.part[p] *= b.part[p];
    return a;
}

ALWAYS_INLINE Wide smaller(Wide a, Wide b) {
    EACH_PART a.part[p] = a.part[p] < b.part[p] ? a.part[p] : b.part[p];
    return a;
}

ALWAYS_INLINE uint64_t above(Wide a, float limit) {
    uint64_t lanes = 0;
    EACH_PART lanes |= above(a.part[p], limit) << p * kReals;
    return lanes;
}

// A register's worth of the values in `low` and then `high`, from the Nth on.
template <int N>
ALWAYS_INLINE Real straddle(Real low, [[maybe_unused]] Real high) {
    if constexpr (N == 0) {
        return low;
    } else {
#if defined(ISA_AVX512)
        return Real(_mm512_alignr_epi32(__m512i(high), __m512i(low), N));
#elif defined(ISA_AVX2)
        const Real middle = _mm256_permute2f128_ps(low, high, 0x21);
        if (N == 4) return middle;
        return Real(N < 4 ? _mm256_alignr_epi8(__m256i(middle), __m256i(low), N % 4 * 4)
                          : _mm256_alignr_epi8(__m256i(high), __m256i(middle), N % 4 * 4));
#elif defined(ISA_NEON)
        return vextq_f32(low, high, N);
#endif
    }
}

// Moves each value N lanes up, or down if N is negative, and fills with zeros.
template <int N>
ALWAYS_INLINE Wide shift(Wide a) {
    constexpr int kWhole = (kLanes - N) / kReals - kParts, kRest = (kLanes - N) % kReals;
    auto part = [&](int p) { return 0 <= p && p < kParts ? a.part[p] : Real{}; };
    Wide moved;
    EACH_PART moved.part[p] = straddle<kRest>(part(p + kWhole), part(p + kWhole + 1));
    return moved;
}

ALWAYS_INLINE float sum(Wide a) {
    a = a + shift<-8>(a);
    a = a + shift<-4>(a);
    a = a + shift<-2>(a);
    a = a + shift<-1>(a);
    return load<float>(&a.part[0]);
}

}  // namespace superfam::ISA
