package normalize

import (
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// A Scaler maps microvolts to (µV − Offset) / Scale.
type Scaler struct{ Offset, Scale float32 }

// Apply scales x in place.
func (s Scaler) Apply(x []float32) {
	if s != (Scaler{Scale: 1}) {
		dsp.Rescale(x, x, s.Offset, 1/s.Scale)
	}
}

// A Method says which statistics become a Scaler's offset and scale.
type Method string

// The methods.
const (
	Percentile    Method = "percentile"     // two percentiles go to 0 and 1
	AbsPercentile Method = "abs-percentile" // a percentile of the magnitudes goes to 1
	ZScore        Method = "zscore"         // mean and standard deviation
	IQR           Method = "iqr"            // median and interquartile range
	MinMax        Method = "minmax"         // the extremes go to −1 and 1
)

// A Rule is a Method with its parameters.
type Rule struct {
	Method Method
	// Percentiles, from 0 to 100: two for Percentile and one for AbsPercentile.
	Percentiles []float64
}

// flatSpread is the spread in µV below which a signal holds nothing but rounding errors.
const flatSpread = 1e-4

// Fit returns the exact Scaler for these samples, taken together. It returns scratch, grown if need
// be, for the next call. For more samples than fit in memory, use a Summary.
func (r Rule) Fit(scratch []float32, samples ...[]float32) (Scaler, []float32) {
	var m moments
	scratch = scratch[:0]
	for _, x := range samples {
		m.add(x)
		if r.usesQuantiles() {
			scratch = append(scratch, x...)
		}
	}
	if r.Method == AbsPercentile {
		for i, v := range scratch {
			scratch[i] = max(v, -v)
		}
	}
	n := len(scratch)
	scratch = slices.Grow(scratch, 2*n)[:3*n]
	return r.scaler(m, func(q float64) float64 { return valueAtRank(scratch[:n], scratch[n:], q*float64(n-1)) }), scratch
}

func (r Rule) usesQuantiles() bool { return r.Method != ZScore && r.Method != MinMax }

// scaler leaves a flat signal unstretched: it becomes zeros, and can still be turned back into µV.
func (r Rule) scaler(m moments, quantile func(q float64) float64) Scaler {
	if m.count == 0 {
		return Scaler{Scale: 1}
	}
	var offset, scale float64
	switch r.Method {
	case Percentile:
		offset = quantile(r.Percentiles[0] / 100)
		scale = quantile(r.Percentiles[1]/100) - offset
	case AbsPercentile:
		scale = quantile(r.Percentiles[0] / 100)
	case ZScore:
		offset = m.mean
		scale = math.Sqrt(m.squares / m.count)
	case IQR:
		offset = quantile(0.5)
		scale = quantile(0.75) - quantile(0.25)
	case MinMax:
		offset = (m.hi + m.lo) / 2
		scale = (m.hi - m.lo) / 2
	default:
		panic("normalize: unknown method " + string(r.Method))
	}
	if scale < flatSpread {
		scale = 1
	}
	return Scaler{float32(offset), float32(scale)}
}

// moments can be merged without loss.
type moments struct {
	count, mean float64
	squares     float64 // of the distances from the mean
	lo, hi      float64
}

func (m *moments) add(x []float32) {
	if len(x) == 0 {
		return
	}
	count := float64(len(x))
	lo, hi := dsp.MinMax(x)
	sum, squares := dsp.Moments(x, x[0])
	m.merge(moments{count, float64(x[0]) + sum/count, max(0, squares-sum*sum/count), float64(lo), float64(hi)})
}

func (m *moments) merge(other moments) {
	if m.count == 0 {
		*m = other
	} else if other.count > 0 {
		count := m.count + other.count
		shift := other.mean - m.mean
		m.squares += other.squares + shift*shift*m.count*other.count/count
		m.mean += shift * other.count / count
		m.count = count
		m.lo = min(m.lo, other.lo)
		m.hi = max(m.hi, other.hi)
	}
}
