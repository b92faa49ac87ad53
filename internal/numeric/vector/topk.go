package vector

import (
	"math"
	"slices"
)

// A Match is a row and how well it scored.
type Match struct {
	Row   int
	Score float64
}

// beats prefers the earlier of two equal rows, so that no result depends on the order of a scan.
func (m Match) beats(other Match) bool {
	return m.Score > other.Score || m.Score == other.Score && m.Row < other.Row
}

// TopK keeps the K best of the matches that are added to it.
type TopK struct {
	K     int
	Least *float64 // if not nil, lower scores are not kept
	heap  []Match  // the worst is first
}

// Reset empties t, which keeps its memory, for the k best of other matches.
func (t *TopK) Reset(k int) { *t = TopK{K: k, heap: t.heap[:0]} }

// Floor returns the score below which a match is of no interest.
func (t *TopK) Floor() float64 {
	switch {
	case len(t.heap) >= t.K:
		return t.heap[0].Score
	case t.Least != nil:
		return *t.Least
	}
	return math.Inf(-1)
}

// Add offers a match.
func (t *TopK) Add(m Match) {
	if t.Least != nil && m.Score < *t.Least {
		return
	}
	if len(t.heap) < t.K {
		if t.heap == nil {
			t.heap = make([]Match, 0, min(t.K, 256))
		}
		t.heap = append(t.heap, m)
		for i := len(t.heap) - 1; i > 0 && t.heap[(i-1)/2].beats(m); i = (i - 1) / 2 {
			t.heap[i] = t.heap[(i-1)/2]
			t.heap[(i-1)/2] = m
		}
		return
	}
	if !m.beats(t.heap[0]) {
		return
	}
	i := 0
	for child := 1; child < len(t.heap); child = 2*i + 1 {
		if child+1 < len(t.heap) && t.heap[child].beats(t.heap[child+1]) {
			child++
		}
		if !m.beats(t.heap[child]) {
			break
		}
		t.heap[i] = t.heap[child]
		i = child
	}
	t.heap[i] = m
}

// Best returns the matches that were kept, best first.
func (t *TopK) Best() []Match {
	best := slices.Clone(t.heap)
	slices.SortFunc(best, func(a, b Match) int {
		if a.beats(b) {
			return -1
		}
		return 1
	})
	return best
}
