#pragma once

#include "vector.h"

INLINE Words scramble(Words x) {
	x = (x ^ x >> 16) * 0x85ebca6b;
	x = (x ^ x >> 13) * 0xc2b2ae35;
	return x ^ x >> 16;
}

// dropout returns what Dropout in package nn multiplies the values at these places of a tensor by. seed is two words.
INLINE Vector dropout(Words places, const void *seed, float rate) {
	const uint32_t *words = seed;
	Words bits = scramble(scramble(places + words[0]) + words[1]);
	Vector noise = (_mm256_cvtepi32_ps((__m256i)(bits >> 9)) + 0.5f) * 0x1p-23f;
	return _mm256_and_ps((Vector)(noise > rate), splat(1 / (1 - rate)));
}
