// Eight floats at a time. The arithmetic operators work on a Vector, also with a float on one side.

#pragma once

#include <immintrin.h>
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))

typedef __m256 Vector;
typedef uint32_t Words __attribute__((vector_size(32)));
enum { lanes = 8 };

static const Words lane_numbers = {0, 1, 2, 3, 4, 5, 6, 7};

INLINE Vector splat(float x) { return _mm256_set1_ps(x); }
INLINE Vector load(const float *from) { return _mm256_loadu_ps(from); }
INLINE void store(float *to, Vector x) { _mm256_storeu_ps(to, x); }
INLINE Vector multiply_add(Vector a, Vector b, Vector c) { return _mm256_fmadd_ps(a, b, c); }
INLINE Vector maximum(Vector a, Vector b) { return _mm256_max_ps(a, b); }

// GCC takes a function that only calls __builtin_prefetch for one without effect, and drops it.
INLINE void prefetch(const float *address) { __asm__ volatile("prefetcht1 (%0)" : : "r"(address)); }

// The next three touch only the first n lanes, or all if n is larger. The other lanes read as 0.

INLINE __m256i first_lanes(long n) { return _mm256_cmpgt_epi32(_mm256_set1_epi32(n), (__m256i)lane_numbers); }
INLINE Vector only(Vector x, long n) { return n >= lanes ? x : _mm256_and_ps(x, (Vector)first_lanes(n)); }
INLINE Vector load_some(const float *from, long n) { return n >= lanes ? load(from) : _mm256_maskload_ps(from, first_lanes(n)); }

INLINE void store_some(float *to, Vector x, long n) {
	if (n >= lanes) {
		store(to, x);
	} else {
		_mm256_maskstore_ps(to, first_lanes(n), x);
	}
}

INLINE float sum_lanes(Vector x) {
	__m128 half = _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
	half += _mm_movehl_ps(half, half);
	return half[0] + half[1];
}

INLINE void add_to(float *sum, const float *x, long n) {
	for (long i = 0; i < n; i += lanes) store_some(sum + i, load_some(sum + i, n - i) + load_some(x + i, n - i), n - i);
}

// exponential is for x ≤ 0. It is 2^n times Taylor's series for the rest, and 0 below the smallest float.
INLINE Vector exponential(Vector x) {
	Vector n = _mm256_round_ps(maximum(splat(-127), x * 1.44269504f), _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
	Vector r = maximum(splat(-1), x - n * 0.693147181f);
	Vector series = (((((r * (1.f / 720) + 1.f / 120) * r + 1.f / 24) * r + 1.f / 6) * r + 0.5f) * r + 1) * r + 1;
	return series * (Vector)(((Words)_mm256_cvtps_epi32(n) + 127) << 23);
}

// gelu also gives its slope. The normal distribution is formula 26.2.17 of Abramowitz and Stegun's "Handbook of
// Mathematical Functions", which is right to 7.5e-8.
INLINE Vector gelu(Vector x, Vector *slope) {
	Vector density = exponential(x * x * -0.5f) * 0.39894228f;
	Vector t = 1 / (1 + 0.2316419f * _mm256_andnot_ps(splat(-0.f), x));
	Vector tail = density * t * ((((1.330274429f * t - 1.821255978f) * t + 1.781477937f) * t - 0.356563782f) * t + 0.319381530f);
	Vector below = _mm256_blendv_ps(1 - tail, tail, x);
	*slope = below + x * density;
	return x * below;
}

INLINE void transpose_lanes(Vector x[lanes]) {
	Vector pairs[lanes], fours[lanes];
#pragma GCC unroll 4
	for (int i = 0; i < lanes; i += 2) {
		pairs[i] = _mm256_unpacklo_ps(x[i], x[i + 1]);
		pairs[i + 1] = _mm256_unpackhi_ps(x[i], x[i + 1]);
	}
#pragma GCC unroll 4
	for (int i = 0; i < lanes; i += 2) {
		int from = i / 4 * 4 + i / 2 % 2;
		fours[i] = _mm256_shuffle_ps(pairs[from], pairs[from + 2], 0x44);
		fours[i + 1] = _mm256_shuffle_ps(pairs[from], pairs[from + 2], 0xee);
	}
#pragma GCC unroll 4
	for (int i = 0; i < lanes / 2; i++) {
		x[i] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x20);
		x[i + 4] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x31);
	}
}
