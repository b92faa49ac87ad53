package objective

import (
	"slices"
	"testing"

	"github.com/eeglake/eeglake/train/internal/engine"
)

// pairedCap has twenty electrodes in pairs 1 cm apart, and the pairs 10 cm from each other.
// Its channels are the even ones, as if the others were absent.
func pairedCap() (placed []electrode) {
	for i := range 20 {
		placed = append(placed, electrode{2 * i, [3]float32{float32(i/2)*0.1 + float32(i%2)*0.01}})
	}
	return placed
}

func TestREVEHidesBlocksOfNeighboursForWholeSpans(t *testing.T) {
	const channels, patches = 40, 7
	for seed := range uint64(20) {
		mask := make([]float32, channels*patches)
		newREVE().(*REVE).draw(mask, pairedCap(), patches, engine.Rand(seed))
		hiddenAt := func(patch int) (hidden []int) {
			for c := range channels {
				if mask[c*patches+patch] == 1 {
					hidden = append(hidden, c)
				}
			}
			return hidden
		}
		for patch := range patches {
			hidden := hiddenAt(patch)
			alone := slices.DeleteFunc(slices.Clone(hidden), func(c int) bool { return slices.Contains(hidden, c^2) })
			if len(hidden) != 11 || len(alone) != 1 || !slices.Equal(hidden, hiddenAt(patch/3*3)) {
				t.Fatalf("seed %d: patch %d hides %v, of which %v without their neighbour", seed, patch, hidden, alone)
			}
		}
		always := slices.DeleteFunc(hiddenAt(0), func(c int) bool { return !slices.Contains(hiddenAt(3), c) })
		if len(always) < 2 {
			t.Errorf("seed %d: only %v are hidden in both spans", seed, always)
		}
	}
}

func TestLUNAHidesHalfOfThePatchesThatAWindowHas(t *testing.T) {
	const channels, times = 40, 4
	mask := make([]float32, channels*times)
	newLUNA().(*LUNA).draw(mask, pairedCap(), times, engine.Rand(1))
	var hidden [2]float32
	for cell, value := range mask {
		hidden[cell/times%2] += value
	}
	if hidden != [2]float32{40, 0} {
		t.Errorf("it hides %v patches of the present and the absent channels", hidden)
	}
}
