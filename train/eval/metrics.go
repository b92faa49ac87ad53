package eval

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Number is a figure that may be undefined: NaN in Go, null in JSON.
type Number float64

// MarshalJSON writes an undefined number as null.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Defined() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// Defined reports whether the number is finite.
func (n Number) Defined() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// Metrics holds one value per metric, each defined as in scikit-learn. With more than two
// classes, AUROC and AUPRC are means over the classes that occur, each against the rest.
type Metrics[T any] struct {
	Accuracy         T `json:"accuracy"`
	BalancedAccuracy T `json:"balanced_accuracy"`
	AUROC            T `json:"auroc"`
	AUPRC            T `json:"auprc"`
	Kappa            T `json:"kappa"`
	WeightedF1       T `json:"weighted_f1"`
}

// MetricTitles names the values of [Metrics.List]. It is exported for eeglake's own reports.
func MetricTitles() []string {
	return []string{"accuracy", "balanced accuracy", "AUROC", "AUPRC", "kappa", "weighted F1"}
}

// List returns the values in the order of the fields.
func (m Metrics[T]) List() []T {
	return []T{m.Accuracy, m.BalancedAccuracy, m.AUROC, m.AUPRC, m.Kappa, m.WeightedF1}
}

func metricsOf[T any](v []T) Metrics[T] { return Metrics[T]{v[0], v[1], v[2], v[3], v[4], v[5]} }

// An outcome is one prediction beside the truth.
type outcome struct {
	subject       int
	target        int
	probabilities []float64
}

// A tally holds predictions sorted once, so that they can be scored quickly under any weighting
// of their subjects, as the bootstrap needs.
type tally struct {
	classes   int
	outcomes  []outcome
	predicted []int
	rankings  [][]ranked // one per class that counts as positive
}

type ranked struct {
	score    float64
	subject  int32
	positive bool
}

// newTally takes the class that counts as positive where there are two.
func newTally(outcomes []outcome, classes, positive int) *tally {
	t := &tally{classes: classes, outcomes: outcomes, predicted: make([]int, len(outcomes))}
	for i, o := range outcomes {
		t.predicted[i] = floats.MaxIdx(o.probabilities)
	}
	for class := range classes {
		if classes == 2 && class != positive {
			continue
		}
		ranking := make([]ranked, len(outcomes))
		for i, o := range outcomes {
			ranking[i] = ranked{o.probabilities[class], int32(o.subject), o.target == class}
		}
		slices.SortFunc(ranking, func(a, b ranked) int { return cmp.Compare(b.score, a.score) })
		t.rankings = append(t.rankings, ranking)
	}
	return t
}

// confusion returns the weight of each true class (row) and predicted class (column).
func (t *tally) confusion(weights []float64) [][]float64 {
	matrix := newMatrix[float64](t.classes, t.classes)
	for i, o := range t.outcomes {
		matrix[o.target][t.predicted[i]] += weights[o.subject]
	}
	return matrix
}

// measure returns the metrics in the order of [Metrics.List], given each subject's weight.
func (t *tally) measure(weights []float64) []float64 {
	matrix := t.confusion(weights)
	var total, correct, byChance, f1 float64
	var recalls, aurocs, auprcs []float64
	for class, row := range matrix {
		support := floats.Sum(row)
		claimed := 0.0
		if support == 0 {
			continue
		}
		for _, other := range matrix {
			claimed += other[class]
		}
		total += support
		correct += row[class]
		byChance += support * claimed
		f1 += support * 2 * row[class] / (support + claimed)
		recalls = append(recalls, row[class]/support)
	}
	for _, ranking := range t.rankings {
		auroc, auprc := areas(ranking, weights)
		aurocs = append(aurocs, auroc)
		auprcs = append(auprcs, auprc)
	}
	return []float64{
		correct / total,
		meanDefined(recalls),
		meanDefined(aurocs),
		meanDefined(auprcs),
		(correct*total - byChance) / (total*total - byChance),
		f1 / total,
	}
}

// walk lowers a threshold through a ranking, past tied scores in one step, and reports the weight
// of the positives and of the negatives above it.
func walk(ranking []ranked, weights []float64, visit func(hits, misses float64)) {
	var hits, misses float64
	for i, r := range ranking {
		if r.positive {
			hits += weights[r.subject]
		} else {
			misses += weights[r.subject]
		}
		if i+1 == len(ranking) || ranking[i+1].score != r.score {
			visit(hits, misses)
		}
	}
}

func areas(ranking []ranked, weights []float64) (auroc, auprc float64) {
	var positives, negatives float64 // so far
	walk(ranking, weights, func(hits, misses float64) {
		auroc += (misses - negatives) * (hits + positives) / 2
		if hits > positives {
			auprc += (hits - positives) * hits / (hits + misses)
		}
		positives = hits
		negatives = misses
	})
	return auroc / (positives * negatives), auprc / positives
}

func defined(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

// meanDefined skips NaN, and is NaN if nothing is left.
func meanDefined(values []float64) float64 {
	values = defined(values)
	return floats.Sum(values) / float64(len(values))
}

func newMatrix[T any](rows, columns int) [][]T {
	cells := make([]T, rows*columns)
	return slices.Collect(slices.Chunk(cells, columns))
}
