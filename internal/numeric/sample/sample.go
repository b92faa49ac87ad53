// Package sample draws samples that depend on the items alone, and not on their order or a seed.
package sample

import (
	"slices"

	"github.com/zeebo/xxh3"
)

// ByKey returns at most n items, in their order: those whose keys have the smallest hashes.
func ByKey[T any](items []T, n int, key func(T) string) []T {
	if len(items) <= n {
		return items
	}
	hashes := make([]uint64, len(items))
	for i, item := range items {
		hashes[i] = xxh3.HashString(key(item))
	}
	limit := slices.Sorted(slices.Values(hashes))[n]
	var sample []T
	for i, item := range items {
		if hashes[i] < limit {
			sample = append(sample, item)
		}
	}
	return sample
}
