package optim

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// Schedule shapes the learning rate over a run. Rates are shares of the optimiser's.
type Schedule struct {
	Name   string  `yaml:"name"`
	Warmup float64 `yaml:"warmup"`         // the share of the run in which the rate rises
	Start  float64 `yaml:"start"`          // the rate that it rises from
	End    float64 `yaml:"end"`            // the lowest rate after that
	Cycles int     `yaml:"cycles" min:"0"` // for cyclic; 0 means 1
}

// shapes give the rate once the share t of the steps after the warm-up is done.
var shapes = map[string]func(s Schedule, t float64, validations []float64) float64{
	"constant":  func(Schedule, float64, []float64) float64 { return 1 },
	"cosine":    cosine,
	"one-cycle": cosine, // it differs in the warm-up
	"steps":     func(s Schedule, t float64, _ []float64) float64 { return max(s.End, math.Pow(0.99, math.Floor(100*t))) },
	"cyclic":    cyclic,
	"trapezoid": trapezoid,
	"plateau":   plateau,
}

// Validate reports a setting that is out of range.
func (s Schedule) Validate() error {
	if shapes[s.Name] == nil {
		return wording.Unknown("schedule", s.Name, slices.Sorted(maps.Keys(shapes)))
	}
	if !(min(s.Warmup, s.Start, s.End) >= 0 && max(s.Warmup, s.Start, s.End) <= 1) || s.Cycles < 0 {
		return errors.New("schedule.warmup, schedule.start and schedule.end are shares from 0 to 1, and schedule.cycles is a count")
	}
	return nil
}

// At returns the share of the peak rate for a step, counted from 0, given the validation losses so far.
func (s Schedule) At(step, steps int, validations []float64) float64 {
	warmup := int(math.Round(s.Warmup * float64(steps)))
	switch {
	case step >= warmup:
		return shapes[s.Name](s, float64(step-warmup)/float64(steps-warmup), validations)
	case s.Name == "one-cycle":
		return between(s.Start, 1, halfCosine(float64(step)/float64(warmup)))
	}
	return between(s.Start, 1, float64(step+1)/float64(warmup)) // the first step is not wasted on a rate of 0
}

func between(from, to, t float64) float64 { return from + (to-from)*t }

func halfCosine(t float64) float64 { return (1 - math.Cos(math.Pi*t)) / 2 }

func cosine(s Schedule, t float64, _ []float64) float64 { return between(1, s.End, halfCosine(t)) }

// trapezoid stays at the peak, and at the end falls for as long as the warm-up rose.
func trapezoid(s Schedule, t float64, _ []float64) float64 {
	left := (1 - t) * (1 - s.Warmup)
	if left >= s.Warmup {
		return 1
	}
	return between(s.End, 1, left/s.Warmup)
}

// cyclic is Smith's triangle.
func cyclic(s Schedule, t float64, _ []float64) float64 {
	_, phase := math.Modf(t * float64(max(s.Cycles, 1)))
	return between(1, s.End, math.Abs(2*phase-1))
}

// plateau cuts the rate whenever several validations in a row bring no new best.
func plateau(s Schedule, _ float64, validations []float64) float64 {
	const patience, cut = 5, 0.2
	rate := 1.0
	best := math.Inf(1)
	flat := 0
	for _, loss := range validations {
		flat++
		if loss < best {
			best = loss
			flat = 0
		}
		if flat == patience {
			rate = rate * cut
			flat = 0
		}
	}
	return max(rate, s.End)
}
