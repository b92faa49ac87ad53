package featurestore

import (
	"cmp"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// Metric says how alike two vectors are.
type Metric string

// The metrics. The empty one means Cosine.
const (
	Cosine Metric = "cosine" // from -1 to 1, and 0 for a stored vector of zeros; greater is nearer
	Dot    Metric = "dot"    // greater is nearer
	L2     Metric = "l2"     // the Euclidean distance; smaller is nearer
)

// orDefault checks the metric, and returns Cosine for the empty one.
func (m Metric) orDefault() (Metric, error) {
	known := []string{string(Cosine), string(Dot), string(L2)}
	m = cmp.Or(m, Cosine)
	if !slices.Contains(known, string(m)) {
		return "", markedError{wording.Unknown("metric", string(m), known), ErrInvalid}
	}
	return m, nil
}

// A target is a vector whose neighbours are sought.
//
// The float32 kernels only rule rows out, with a margin for their rounding. Each row that is left
// gets its score in float64, so results do not depend on the CPU, the batch or the file layout.
type target struct {
	metric Metric
	values []float32
	norm   float64
	scaled []float32 // what the kernels multiply rows by: of length 1 for Cosine
}

func newTarget(metric Metric, values []float32) *target {
	t := &target{metric: metric, values: values, scaled: values}
	for _, x := range values {
		t.norm += float64(x) * float64(x)
	}
	t.norm = math.Sqrt(t.norm)
	if metric == Cosine && t.norm > 0 {
		t.scaled = make([]float32, len(values))
		for i, x := range values {
			t.scaled[i] = float32(float64(x) / t.norm)
		}
	}
	return t
}

// score is greater for a nearer row, under every metric. For L2 it is -distance²/2.
func (t *target) score(row []float32) float64 {
	var dot, squares float64
	row = row[:len(t.values)]
	if t.metric == L2 {
		for i, q := range t.values {
			d := float64(q) - float64(row[i])
			squares += d * d
		}
		return -squares / 2
	}
	for i, q := range t.values {
		x := float64(row[i])
		dot += float64(q) * x
		squares += x * x
	}
	if t.metric == Cosine && squares > 0 {
		return max(-1, min(1, dot/(t.norm*math.Sqrt(squares))))
	}
	return dot
}

// reported turns a score into the figure that users see.
func (t *target) reported(score float64) float64 {
	if t.metric == L2 {
		return math.Sqrt(math.Abs(2 * score))
	}
	return score
}

// floor returns a kernel score below which no row of the block can have the given score.
func (t *target) floor(score float64, block *norms) float32 {
	const unitRoundoff, underflow, overflow = 0x1p-24, 1e-30, 1e37
	magnitude := 1.0
	switch t.metric {
	case Cosine:
		magnitude = 2 // the rounding of the row's norm counts, too
	case Dot:
		magnitude = t.norm * block.largest
	case L2:
		score += t.norm * t.norm / 2
		magnitude = (t.norm + block.largest) * (t.norm + block.largest)
	}
	if !(magnitude < overflow) {
		return float32(math.Inf(-1))
	}
	return float32(score - float64(len(t.values)+8)*unitRoundoff*magnitude - underflow)
}
