package eval

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// An Interval holds the ends of a 95% interval. They are undefined with fewer than two subjects.
type Interval [2]Number

const bootstrapDraws = 1000

// A measurer gives some figures for one seed's predictions, given each subject's weight.
type measurer interface {
	measure(weights []float64) []float64
}

// An estimate holds, for each figure, the mean over seeds, the standard deviation between them,
// and the mean's interval.
type estimate struct {
	means, deviations []Number
	intervals         []Interval
}

// bootstrap resamples whole subjects, because one person's windows are far from independent.
func bootstrap[M measurer](seeds []M, subjects int) estimate {
	var e estimate
	weights := ones(subjects)
	for _, bySeed := range measureAll(seeds, weights) {
		e.means = append(e.means, Number(meanDefined(bySeed)))
		e.deviations = append(e.deviations, Number(stat.StdDev(bySeed, nil)))
	}
	random := rand.New(rand.NewPCG(0, 0))
	draws := make([][]float64, len(e.means))
	for draw := 0; draw < bootstrapDraws && subjects > 1; draw++ {
		clear(weights)
		for range subjects {
			weights[random.IntN(subjects)]++
		}
		for figure, bySeed := range measureAll(seeds, weights) {
			draws[figure] = append(draws[figure], meanDefined(bySeed))
		}
	}
	for _, values := range draws {
		e.intervals = append(e.intervals, middle95(defined(values)))
	}
	return e
}

// meansOf returns each figure's mean over the seeds, with all subjects counted once.
func meansOf[M measurer](seeds []M, subjects int) (means []Number) {
	for _, bySeed := range measureAll(seeds, ones(subjects)) {
		means = append(means, Number(meanDefined(bySeed)))
	}
	return means
}

// measureAll returns each figure's value for each seed.
func measureAll[M measurer](seeds []M, weights []float64) [][]float64 {
	var figures [][]float64
	for seed, m := range seeds {
		values := m.measure(weights)
		if figures == nil {
			figures = newMatrix[float64](len(values), len(seeds))
		}
		for figure, value := range values {
			figures[figure][seed] = value
		}
	}
	return figures
}

func middle95(values []float64) Interval {
	if len(values) == 0 {
		return Interval{Number(math.NaN()), Number(math.NaN())}
	}
	slices.Sort(values)
	return Interval{
		Number(stat.Quantile(0.025, stat.Empirical, values, nil)),
		Number(stat.Quantile(0.975, stat.Empirical, values, nil)),
	}
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// subjectMeans measures the mean of one value per subject.
type subjectMeans []float64

func (m subjectMeans) measure(weights []float64) []float64 { return []float64{stat.Mean(m, weights)} }

// MeanOverSubjects returns the mean of one value per subject, and its interval.
func MeanOverSubjects(values []float64) (Number, Interval) {
	e := bootstrap([]subjectMeans{values}, len(values))
	return e.means[0], e.intervals[0]
}
