package eval

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/eeglake/eeglake/internal/parallel"
)

// logistic is L2-regularised logistic regression with scikit-learn's objective: multinomial, but
// with a single weight vector for two classes, and with no penalty on the intercepts.
type logistic struct {
	examples
	c      float64 // the inverse of the penalty
	width  int
	fitted []int // the classes that have weights
}

const (
	gradientTolerance = 1e-5
	maxIterations     = 1000
	// Sums over fixed blocks of rows come out the same on any number of cores.
	blockRows = 2048
)

func fitLogistic(ctx context.Context, fitted *model, train examples, c float64) error {
	m := &logistic{examples: train, c: c, width: len(train.Features[0])}
	fitted.Linear = make([][]float64, len(train.Weights))
	for class, weight := range train.Weights {
		if weight > 0 {
			m.fitted = append(m.fitted, class)
			fitted.Linear[class] = make([]float64, m.width+1)
		}
	}
	if len(m.fitted) == 2 {
		m.fitted = m.fitted[1:]
	}
	parameters, err := m.fit(ctx)
	if err != nil {
		return err
	}
	for k, class := range m.fitted {
		fitted.Linear[class] = m.ofClass(parameters, k)
	}
	return nil
}

func (m *logistic) fit(ctx context.Context) ([]float64, error) {
	start := make([]float64, len(m.fitted)*(m.width+1))
	// The optimiser asks for the loss and the gradient apart, but one pass gives both.
	var at, gradient []float64
	var loss float64
	evaluate := func(parameters []float64) float64 {
		if !slices.Equal(at, parameters) {
			at = append(at[:0], parameters...)
			loss, gradient = m.objective(ctx, parameters)
		}
		return loss
	}
	result, err := optimize.Minimize(optimize.Problem{
		Func:   evaluate,
		Grad:   func(dst, parameters []float64) { evaluate(parameters); copy(dst, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}, start, &optimize.Settings{GradientThreshold: gradientTolerance, MajorIterations: maxIterations}, &optimize.LBFGS{})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if result == nil {
		return nil, err
	}
	// The objective is convex, so a line search that finds no lower point has reached rounding error.
	return result.X, nil
}

func (m *logistic) objective(ctx context.Context, parameters []float64) (loss float64, gradient []float64) {
	// Each block's sums are its gradient, its loss and its weight.
	sums := newMatrix[float64]((len(m.Features)+blockRows-1)/blockRows, len(parameters)+2)
	_ = parallel.Blocks(ctx, len(m.Features), blockRows, func(from, to int) { // fit checks the context
		m.accumulate(sums[from/blockRows], parameters, from, to)
	})
	for _, block := range sums[1:] {
		floats.Add(sums[0], block)
	}
	gradient = sums[0][:len(parameters)]
	loss = sums[0][len(parameters)]
	weight := sums[0][len(parameters)+1]
	for k := range m.fitted {
		slopes := m.ofClass(parameters, k)[:m.width]
		loss += floats.Dot(slopes, slopes) / (2 * m.c)
		floats.AddScaled(m.ofClass(gradient, k)[:m.width], 1/m.c, slopes)
	}
	floats.Scale(1/weight, gradient)
	return loss / weight, gradient
}

func (m *logistic) accumulate(sums, parameters []float64, from, to int) {
	x := make([]float64, m.width+1)
	logP := make([]float64, len(m.Weights))
	for i := from; i < to; i++ {
		target := m.Targets[i]
		m.logProbabilities(logP, parameters, withIntercept(x, m.Features[i]))
		sums[len(parameters)] -= m.Weights[target] * logP[target]
		sums[len(parameters)+1] += m.Weights[target]
		for k, class := range m.fitted {
			residual := math.Exp(logP[class])
			if class == target {
				residual--
			}
			floats.AddScaled(m.ofClass(sums, k), m.Weights[target]*residual, x)
		}
	}
}

func (m *logistic) logProbabilities(dst, parameters, x []float64) {
	for class, weight := range m.Weights {
		dst[class] = 0
		if weight == 0 {
			dst[class] = math.Inf(-1)
		}
	}
	for k, class := range m.fitted {
		dst[class] = floats.Dot(m.ofClass(parameters, k), x)
	}
	floats.AddConst(-floats.LogSumExp(dst), dst)
}

// ofClass returns the slopes and the intercept of the k-th fitted class.
func (m *logistic) ofClass(parameters []float64, k int) []float64 {
	return parameters[k*(m.width+1) : (k+1)*(m.width+1)]
}

func withIntercept(dst []float64, features []float32) []float64 {
	for j, x := range features {
		dst[j] = float64(x)
	}
	dst[len(features)] = 1
	return dst
}
