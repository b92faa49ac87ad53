package featurestore

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortedPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, count := range []int{0, 1, 499, 4097} {
		for _, limit := range []int{0, 1, 1023, 1024, 1 << 33} {
			keys := make([]int, count)
			want := [][2]int{}
			for place := range keys {
				keys[place] = absent
				if random.IntN(10) > 0 {
					keys[place] = random.IntN(limit + 1)
					want = append(want, [2]int{keys[place], place})
				}
			}
			slices.SortStableFunc(want, func(a, b [2]int) int { return cmp.Compare(a[0], b[0]) })
			sorted := sortedPairs(keys, limit)
			got := make([][2]int, len(sorted.packed))
			for i := range got {
				got[i][0], got[i][1] = sorted.at(i)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%d keys up to %d are out of order", count, limit)
			}
		}
	}
}
