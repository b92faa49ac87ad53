package normalize

import (
	"math"

	"github.com/DataDog/sketches-go/ddsketch"
	"github.com/DataDog/sketches-go/ddsketch/mapping"
	"github.com/DataDog/sketches-go/ddsketch/store"
)

const (
	sketchAccuracy = 5e-4 // of a quantile's distance from the origin

	// The origin is the multiple of this that is nearest to the first samples: 0 for most EEG, and
	// near the offset of a DC-coupled amplifier, which would otherwise use up the accuracy.
	originStep = 256
)

// A Summary holds what a Rule needs of any number of samples, in bounded memory. Percentiles come
// from a DDSketch, and are right to 0.05%. Summaries of one Rule can be merged.
type Summary struct {
	rule    Rule
	moments moments
	sketch  *ddsketch.DDSketch // nil until the first samples, and if the rule needs none
	origin  float64
}

// NewSummary returns an empty summary.
func (r Rule) NewSummary() *Summary { return &Summary{rule: r} }

// Add takes in samples, which must be finite.
func (s *Summary) Add(x []float32) {
	s.moments.add(x)
	if len(x) == 0 || !s.rule.usesQuantiles() {
		return
	}
	magnitudes := s.rule.Method == AbsPercentile
	if s.sketch == nil {
		s.sketch = newSketch()
		if !magnitudes {
			s.origin = originStep * math.Round(s.moments.mean/originStep)
		}
	}
	for _, v := range x {
		if magnitudes {
			v = max(v, -v)
		}
		s.count(float64(v), 1)
	}
}

func newSketch() *ddsketch.DDSketch {
	m, err := mapping.NewCubicallyInterpolatedMapping(sketchAccuracy)
	if err != nil {
		panic(err) // the accuracy is a constant
	}
	return ddsketch.NewDDSketch(m, store.NewDenseStore(), store.NewDenseStore())
}

func (s *Summary) count(value, times float64) {
	value -= s.origin
	if math.Abs(value) < flatSpread/10 {
		value = 0 // tiny values would each open thousands of bins
	}
	_ = s.sketch.AddWithCount(value, times) // it refuses only what is not finite
}

// Merge takes in the samples of other. The last digits of the result depend on the order of merging.
func (s *Summary) Merge(other *Summary) {
	s.moments.merge(other.moments)
	switch {
	case other.sketch == nil:
	case s.sketch == nil:
		s.sketch = other.sketch.Copy()
		s.origin = other.origin
	case s.origin == other.origin:
		_ = s.sketch.MergeWith(other.sketch) // it refuses only another mapping
	default:
		other.sketch.ForEach(func(value, times float64) (stop bool) {
			s.count(value+other.origin, times)
			return false
		})
	}
}

// Count returns the number of samples taken in.
func (s *Summary) Count() int64 { return int64(s.moments.count) }

// Scaler returns the scaler that the samples give; without any, the one that changes nothing.
func (s *Summary) Scaler() Scaler {
	return s.rule.scaler(s.moments, func(q float64) float64 {
		value, _ := s.sketch.GetValueAtQuantile(q) // not empty, and q is from 0 to 1
		return value + s.origin
	})
}
