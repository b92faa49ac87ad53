package eval

import "math"

// A standardizer centres and scales features by the training rows' mean and deviation.
type standardizer struct {
	Mean []float64 `json:"mean"`
	Gain []float64 `json:"gain"`
}

func fitStandardizer(features [][]float32, rows []int) standardizer {
	width := len(features[rows[0]])
	n := float64(len(rows))
	s := standardizer{make([]float64, width), make([]float64, width)}
	for _, i := range rows {
		for j, x := range features[i] {
			s.Mean[j] += float64(x)
		}
	}
	for j := range s.Mean {
		s.Mean[j] /= n
	}
	squares := make([]float64, width)
	for _, i := range rows {
		for j, x := range features[i] {
			deviation := float64(x) - s.Mean[j]
			squares[j] += deviation * deviation
		}
	}
	for j, sum := range squares {
		// A feature that is constant in training, such as a missing channel's, teaches nothing.
		if deviation := math.Sqrt(sum / n); deviation > 1e-12*math.Abs(s.Mean[j]) {
			s.Gain[j] = 1 / deviation
		}
	}
	return s
}

func (s standardizer) apply(features [][]float32) [][]float32 {
	scaled := newMatrix[float32](len(features), len(s.Mean))
	for i, vector := range features {
		for j, x := range vector {
			scaled[i][j] = float32((float64(x) - s.Mean[j]) * s.Gain[j])
		}
	}
	return scaled
}

// BalancedWeights returns class weights under which every class that occurs weighs the same in
// total, and the rows weigh 1 on average.
func BalancedWeights(counts []int) []float64 {
	rows := 0
	classes := 0
	for _, n := range counts {
		rows += n
		classes += min(n, 1)
	}
	weights := make([]float64, len(counts))
	for class, n := range counts {
		if n > 0 {
			weights[class] = float64(rows) / float64(classes*n)
		}
	}
	return weights
}
