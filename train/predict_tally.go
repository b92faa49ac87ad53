package train

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An Uncertain is a row of which a classifier is not sure. Its label would teach the most.
type Uncertain struct {
	Key        string  `json:"key"`
	Predicted  string  `json:"predicted"`
	Confidence float64 `json:"confidence"`
}

// predictionTally sums up predictions as they are made.
type predictionTally struct {
	PredictResult
	hasSeen    func(subject string) bool
	isLabelled func(key string) bool
	wanted     int // of the least certain rows
	subjects   map[string]bool
}

func newPredictionTally(view string, classes []string, target string, leastCertain int) *predictionTally {
	return &predictionTally{
		PredictResult: PredictResult{View: view, Classes: classes, Target: target, Predicted: map[string]int{}},
		isLabelled:    func(string) bool { return false }, wanted: leastCertain, subjects: map[string]bool{},
	}
}

func (t *predictionTally) add(key, subject string, prediction []float64) {
	t.Windows++
	t.subjects[subject] = true
	if t.Target != "" {
		return
	}
	class := floats.MaxIdx(prediction)
	t.Predicted[t.Classes[class]]++
	if t.wanted > 0 && !t.isLabelled(key) {
		t.LeastCertain = append(t.LeastCertain, Uncertain{key, t.Classes[class], prediction[class]})
	}
	if len(t.LeastCertain)/2 > t.wanted {
		t.keepLeastCertain()
	}
}

func (t *predictionTally) keepLeastCertain() {
	slices.SortFunc(t.LeastCertain, func(a, b Uncertain) int {
		return cmp.Or(cmp.Compare(a.Confidence, b.Confidence), cmp.Compare(a.Key, b.Key))
	})
	t.LeastCertain = t.LeastCertain[:min(t.wanted, len(t.LeastCertain))]
}

func (t *predictionTally) result() PredictResult {
	t.keepLeastCertain()
	t.SeenSubjects = []string{}
	for _, subject := range slices.Sorted(maps.Keys(t.subjects)) {
		if t.hasSeen(subject) {
			t.SeenSubjects = append(t.SeenSubjects, subject)
		}
	}
	return t.PredictResult
}
