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

// Moves each value N lanes up, or down if N is negative, and fills with zeros.
template <int N>
ALWAYS_INLINE Wide shift(Wide a) {
#if defined(ISA_AVX512)
    __m512i bits = _mm512_castps_si512(a.part[0]), zero = _mm512_setzero_si512();
    a.part[0] = _mm512_castsi512_ps(N > 0 ? _mm512_alignr_epi32(bits, zero, -N & 15)
                                          : _mm512_alignr_epi32(zero, bits, -N & 15));
    return a;
#else
    float padded[3 * kLanes] = {};
    a.to(padded + kLanes);
    return Wide(padded + kLanes - N);
#endif
}

ALWAYS_INLINE float sum(Wide a) {
    a = a + shift<-8>(a);
    a = a + shift<-4>(a);
    a = a + shift<-2>(a);
    a = a + shift<-1>(a);
    return load<float>(a.part);
}

}  // namespace superfam::ISA
