package eval

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A model is a fitted probe. A saved classifier stores it as JSON.
type model struct {
	Scaler  standardizer `json:"scaler"`
	Numeric bool         `json:"numeric"` // it gives one number, and no probabilities
	// Linear has each output's slopes and then its intercept. It is nil for a class without examples.
	Linear [][]float64 `json:"linear,omitempty"`
	// Examples and K are those of nearest neighbours.
	Examples *examples `json:"examples,omitempty"`
	K        int       `json:"k,omitempty"`
}

// examples are standardised training rows.
type examples struct {
	Features [][]float32 `json:"features"`
	Targets  []int       `json:"targets,omitempty"`
	Weights  []float64   `json:"weights,omitempty"` // per class; 0 for one that does not occur
	Values   []float64   `json:"values,omitempty"`  // in place of those two, for a numeric target
}

// fit trains the probe on some of a task's rows.
func (p Probe) fit(ctx context.Context, t *Task, features [][]float32, rows []int, setting float64) (*model, error) {
	m := &model{Scaler: fitStandardizer(features, rows), Numeric: t.isNumeric()}
	known := examples{Features: m.Scaler.apply(pick(features, rows))}
	if m.Numeric {
		known.Values = pick(t.Values, rows)
	} else {
		known.Targets = pick(t.Targets, rows)
		known.Weights = p.classWeights(t.ClassCounts(rows))
	}
	return m, classifiers[p.Classifier].fit(ctx, m, known, setting)
}

func (p Probe) classWeights(counts []int) []float64 {
	weights := BalancedWeights(counts)
	if p.Unweighted {
		for class, n := range counts {
			weights[class] = float64(min(n, 1))
		}
	}
	return weights
}

// predict returns each row's class probabilities, or its one number.
func (m *model) predict(ctx context.Context, features [][]float32) (Predictions, error) {
	queries := m.Scaler.apply(features)
	if m.Examples != nil {
		return predictNeighbours(ctx, m.Examples, queries, m.K)
	}
	outputs := newMatrix[float64](len(queries), len(m.Linear))
	x := make([]float64, len(m.Scaler.Mean)+1)
	for i, row := range outputs {
		withIntercept(x, queries[i])
		for output, coefficients := range m.Linear {
			row[output] = math.Inf(-1)
			if coefficients != nil {
				row[output] = floats.Dot(coefficients, x)
			}
		}
		if !m.Numeric {
			softmax(row)
		}
	}
	return outputs, nil
}

func softmax(logits []float64) {
	total := floats.LogSumExp(logits)
	for i, logit := range logits {
		logits[i] = math.Exp(logit - total)
	}
}
