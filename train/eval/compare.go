package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A Comparison sets results side by side.
type Comparison struct {
	Results  []*Result  `json:"results"`
	Summary  []Standing `json:"summary"` // best first
	Warnings []string   `json:"warnings"`
}

// A Standing is a method's standardised score, as in Lehmann's "Deep Learning Based EEG Signal
// Understanding using Foundational Models": each metric is z-scored across the results that share
// a dataset, classes, model and protocol, and the z-scores are averaged per method.
type Standing struct {
	Method          string `json:"method"`
	Score           Number `json:"score"` // the mean of his three: accuracy, AUROC and AUPRC
	Metrics[Number]        // each metric's mean z-score
	Results         int    `json:"results"` // that had another method to be compared with
}

// Compare ranks the methods of the classifications, and warns where results are not alike.
func Compare(results []*Result) *Comparison {
	c := &Comparison{Results: results, Summary: []Standing{}, Warnings: []string{}}
	zScores := map[string][][]float64{} // by method, then result and metric
	for _, group := range groupBy(results, func(r *Result) string { return fmt.Sprint(r.task(), r.Model, "/", r.Protocol) }) {
		if group[0].RegressionScores != nil || len(groupBy(group, func(r *Result) string { return r.Method })) < 2 {
			continue
		}
		for i, z := range standardise(group) {
			zScores[group[i].Method] = append(zScores[group[i].Method], z)
		}
	}
	for method, rows := range zScores {
		var means []Number
		for metric := range rows[0] {
			means = append(means, Number(meanDefined(column(rows, metric))))
		}
		z := metricsOf(means)
		score := meanDefined([]float64{float64(z.Accuracy), float64(z.AUROC), float64(z.AUPRC)})
		c.Summary = append(c.Summary, Standing{method, Number(score), z, len(rows)})
	}
	slices.SortFunc(c.Summary, func(a, b Standing) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Method, b.Method))
	})

	for _, group := range groupBy(results, (*Result).task) {
		for _, r := range group[1:] {
			if !slices.Equal(r.TestSubjects(), group[0].TestSubjects()) {
				c.Warnings = append(c.Warnings, fmt.Sprintf("%s and %s were tested on different subjects", group[0].Name, r.Name))
			}
		}
	}
	for _, r := range results {
		for _, warning := range r.Warnings {
			c.Warnings = append(c.Warnings, r.Name+": "+warning)
		}
	}
	return c
}

func (r *Result) task() string { return fmt.Sprint(r.Dataset, r.Classes, r.Target) }

// standardise returns each result's z-score for each metric.
func standardise(results []*Result) [][]float64 {
	rows := make([][]float64, len(results))
	for i, r := range results {
		for _, value := range r.List() {
			rows[i] = append(rows[i], float64(value))
		}
	}
	for metric := range rows[0] {
		mean, deviation := stat.PopMeanStdDev(column(rows, metric), nil)
		if deviation < 1e-12 {
			deviation = math.Inf(1) // a tie
		}
		for _, row := range rows {
			row[metric] = (row[metric] - mean) / deviation
		}
	}
	return rows
}

func column(rows [][]float64, j int) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row[j]
	}
	return values
}
