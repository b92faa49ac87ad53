package figure

import (
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/montage"
)

// doubleBanana is the longitudinal bipolar montage: the temporal chains, the parasagittal ones and the midline.
var doubleBanana = []string{
	"FP1 F7 T3 T5 O1", "FP2 F8 T4 T6 O2", "FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2", "FZ CZ PZ",
}

// Chains returns the pairs of channels, by their numbers, that show the electrodes as bipolar chains.
// A chain passes over an electrode that is not among them.
func Chains(channels []string) (pairs [][2]int) {
	for _, chain := range doubleBanana {
		previous := -1
		for site := range strings.FieldsSeq(chain) {
			c := slices.IndexFunc(channels, func(name string) bool { return montage.Clean(name) == montage.Clean(site) })
			if c < 0 {
				continue
			}
			if previous >= 0 && !slices.Contains(pairs, [2]int{previous, c}) {
				pairs = append(pairs, [2]int{previous, c})
			}
			previous = c
		}
	}
	return pairs
}

// ShowPairs replaces the channels by the differences of pairs of them. A pair has the marks of both.
func (t *Traces) ShowPairs(pairs [][2]int) {
	stored := *t
	t.Channels = nil
	t.Pieces = nil
	t.Shades = nil
	t.Doubts = map[int]string{}
	for row, pair := range pairs {
		t.Channels = append(t.Channels, stored.Channels[pair[0]]+"-"+stored.Channels[pair[1]])
		for _, plus := range stored.Pieces {
			if minus := stored.beside(plus, pair[1]); plus.Channel == pair[0] && minus != nil {
				t.Pieces = append(t.Pieces, Piece{Channel: row, Start: plus.Start, Rate: plus.Rate, Samples: less(plus.Samples, minus)})
			}
		}
		for _, shade := range stored.Shades {
			if slices.Contains(pair[:], shade.Channel) {
				t.Shades = append(t.Shades, Shade{shade.Span, row})
			}
		}
		for _, c := range slices.Sorted(maps.Keys(stored.Doubts)) {
			if slices.Contains(pair[:], c) {
				t.Doubts[row] = stored.Doubts[c]
			}
		}
	}
}

// SubtractAverage shows some channels, given by their numbers, against their mean.
func (t *Traces) SubtractAverage(electrodes []int) {
	stored := *t
	t.Pieces = slices.Clone(t.Pieces)
	means := map[float64][]float32{} // by the pieces' start
	for i, piece := range stored.Pieces {
		if !slices.Contains(electrodes, piece.Channel) {
			continue
		}
		if len(means[piece.Start]) != len(piece.Samples) {
			means[piece.Start] = stored.meanBeside(piece, electrodes)
		}
		t.Pieces[i].Samples = less(piece.Samples, means[piece.Start])
	}
}

func (t *Traces) meanBeside(piece Piece, channels []int) []float32 {
	mean := make([]float32, len(piece.Samples))
	var count float32
	for _, c := range channels {
		samples := t.beside(piece, c)
		if samples == nil {
			continue
		}
		count++
		for i, x := range samples {
			mean[i] += (x - mean[i]) / count
		}
	}
	return mean
}

// beside returns another channel's samples over the time of a piece, or nil if it has none.
func (t *Traces) beside(piece Piece, channel int) []float32 {
	for _, other := range t.Pieces {
		if other.Channel == channel && other.Start == piece.Start && len(other.Samples) == len(piece.Samples) {
			return other.Samples
		}
	}
	return nil
}

func less(a, b []float32) []float32 {
	difference := make([]float32, len(a))
	for i := range a {
		difference[i] = a[i] - b[i]
	}
	return difference
}
