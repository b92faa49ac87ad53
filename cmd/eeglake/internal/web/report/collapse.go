package report

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore/projection"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/train/eval"
)

// spread tells how far some vectors differ, and in how many directions.
type spread struct {
	rows, dimensions int
	distinct         int       // vectors
	constant         int       // dimensions
	relative         float64   // the root mean square distance from the mean, over that from 0
	cosine           float64   // the mean over all pairs
	explained        []float64 // each principal axis's share of the variance
}

// The limits of the verdict.
const (
	sameVector = 1e-3 // of relative; bfloat16 rounds by more
	mostOfIt   = 0.99 // of the variance
	fewAxes    = 0.1  // of those that the sample could use
)

func measureSpread(ctx context.Context, vectors [][]float32) (spread, error) {
	s := spread{rows: len(vectors), dimensions: len(vectors[0])}
	var variance, power float64
	column := make([]float64, s.rows)
	for j := range s.dimensions {
		for i, vector := range vectors {
			column[i] = float64(vector[j])
		}
		mean, v := stat.PopMeanVariance(column, nil)
		variance = variance + v
		power = power + v + mean*mean
		if floats.Min(column) == floats.Max(column) {
			s.constant++
		}
	}
	if power > 0 {
		s.relative = math.Sqrt(variance / power)
	}
	seen := map[string]bool{}
	for _, vector := range vectors {
		seen[string(raw.Bytes(vector))] = true
	}
	s.distinct = len(seen)
	s.cosine = meanCosine(vectors)
	if s.distinct == 1 {
		return s, nil
	}
	var err error
	_, s.explained, err = projection.PCA(ctx, vectors, s.usable())
	return s, err
}

// meanCosine needs no pairs: their dot products add up to the squared length of the sum, less each
// vector's own.
func meanCosine(vectors [][]float32) float64 {
	total := make([]float64, len(vectors[0]))
	unit := make([]float64, len(vectors[0]))
	n := 0.0
	for _, vector := range vectors {
		for j, x := range vector {
			unit[j] = float64(x)
		}
		if length := floats.Norm(unit, 2); length > 0 {
			floats.AddScaled(total, 1/length, unit)
			n++
		}
	}
	return (floats.Dot(total, total) - n) / (n * (n - 1))
}

// usable returns the most axes along which the sample could vary.
func (s spread) usable() int { return min(s.dimensions, s.rows-1) }

// axes returns how many of the principal axes hold most of the variance.
func (s spread) axes() int {
	var held float64
	for i, share := range s.explained {
		held += share
		if held >= mostOfIt {
			return i + 1
		}
	}
	return len(s.explained)
}

func (s spread) verdict() (figure.Colour, string) {
	axes := fmt.Sprintf("%s of the variance lies in %d of %s", figure.Percent(mostOfIt), s.axes(),
		wording.Count(s.usable(), "possible direction"))
	switch {
	case s.relative < sameVector:
		return figure.Bad, "Collapsed: all rows have nearly the same vector."
	case s.distinct*10 <= s.rows:
		return figure.Bad, fmt.Sprintf("Collapsed: %s share %s.", wording.Count(s.rows, "row"), wording.Count(s.distinct, "vector"))
	case s.usable() >= 8 && float64(s.axes()) <= max(2, fewAxes*float64(s.usable())):
		return figure.Warning, "Partly collapsed: " + axes + "."
	}
	return figure.Good, "Not collapsed: " + axes + "."
}

func (s spread) cards() []Card {
	table := figure.Table{Numbers: true}
	table.Add("distinct vectors", figure.Count(s.distinct)+" of "+figure.Count(s.rows))
	table.Add("constant dimensions", figure.Count(s.constant)+" of "+figure.Count(s.dimensions))
	table.Add("spread, relative to length", figure.Number(s.relative))
	table.Add("mean cosine between rows", score(eval.Number(s.cosine)))
	cards := []Card{{
		Title: "Check for collapse", Figure: figure.Join(figure.Verdict(s.verdict()), table.Draw()),
		Note: "An encoder has collapsed when it maps different windows to the same vector, or uses few of its dimensions.",
	}}
	if len(s.explained) > 1 {
		const roundingError = 1e-20
		series := figure.Series{Colour: figure.Primary}
		for i, share := range s.explained {
			series.X = append(series.X, float64(i+1))
			series.Y = append(series.Y, max(share, roundingError))
		}
		cards = append(cards, Card{
			Title: "Variance by principal axis", Note: "A cliff marks the dimensions that go unused.",
			Figure: figure.Chart{
				X: figure.Axis{Title: "principal axis", Whole: true}, Y: figure.Axis{Title: "share of the variance", Log: true, Decades: 10},
				Series: []figure.Series{series},
			}.Draw(),
		})
	}
	return cards
}
