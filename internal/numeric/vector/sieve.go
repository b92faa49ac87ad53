package vector

import (
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// sieveBlock scores are passed over at once if the greatest is of no interest.
const sieveBlock = 32

// A Sieve finds the few scores among many that are worth offering to a TopK. The zero value is
// ready, and keeps its buffers from one call to the next.
type Sieve struct {
	peaks, contenders []float32
	passed            []int
}

// Pass returns the places of all scores that reach floor and are at most slack below the kth best,
// and of a few more. The result is valid until the next call.
func (s *Sieve) Pass(scores []float32, floor float32, k int, slack float32) []int {
	s.peaks = s.peaks[:0]
	s.contenders = s.contenders[:0]
	for block := range slices.Chunk(scores, sieveBlock) {
		_, peak := dsp.MinMax(block)
		s.peaks = append(s.peaks, peak)
		if peak > floor {
			s.contenders = append(s.contenders, peak)
		}
	}
	if n := len(s.contenders); n >= k { // then k scores are at least as good as the kth peak
		slices.Sort(s.contenders)
		floor = max(floor, s.contenders[n-k]-slack)
	}
	s.passed = s.passed[:0]
	for b, peak := range s.peaks {
		if peak < floor {
			continue
		}
		first := b * sieveBlock
		for i, score := range scores[first:min(first+sieveBlock, len(scores))] {
			if !(score < floor) {
				s.passed = append(s.passed, first+i)
			}
		}
	}
	return s.passed
}
