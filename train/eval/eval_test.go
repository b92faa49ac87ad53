package eval_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/integrate"

	"github.com/eeglake/eeglake/train/eval"
)

// A study has rows per subject, in classes of unequal size. Its features carry the class with the
// strength effect, and the subject with the strength fingerprint.
type study struct {
	subjects, rows, classes int
	effect, fingerprint     float64
	labelPerSubject         bool
}

func (s study) build(t *testing.T, random *rand.Rand) (*eval.Task, [][]float32) {
	var rows []eval.Row
	var features [][]float32
	for subject := range s.subjects {
		var identity [12]float64
		for j := range identity {
			identity[j] = s.fingerprint * random.NormFloat64()
		}
		for i := range s.rows {
			class := i % (s.classes + 1) % s.classes
			if s.labelPerSubject {
				class = subject % s.classes
			}
			vector := []float32{7} // a constant feature
			for j := range identity {
				x := identity[j] + random.NormFloat64()
				if j == class {
					x += s.effect
				}
				vector = append(vector, float32(float64(j+1)*(50+x)))
			}
			name := fmt.Sprintf("s%03d", subject)
			rows = append(rows, eval.Row{
				Key: fmt.Sprint(name, "@", i), Recording: name, Subject: name, Label: fmt.Sprint("c", class),
			})
			features = append(features, vector)
		}
	}
	return newTask(t, rows), features
}

func newTask(t *testing.T, rows []eval.Row) *eval.Task {
	t.Helper()
	task, err := eval.NewTask(rows)
	if err != nil {
		t.Fatal(err)
	}
	return task
}

func folds(t *testing.T, task *eval.Task, opts eval.FoldOptions) []eval.Fold {
	t.Helper()
	folds, err := task.Folds(opts, false)
	if err != nil {
		t.Fatal(err)
	}
	return folds
}

func predict(
	t *testing.T, p eval.Probe, task *eval.Task, features [][]float32, folds []eval.Fold,
) (eval.Predictions, []eval.Choice) {
	t.Helper()
	predictions, choices, err := p.Predict(t.Context(), task, features, folds, nil)
	if err != nil {
		t.Fatal(err)
	}
	return predictions, choices
}

func score(t *testing.T, task *eval.Task, folds []eval.Fold, seeds ...eval.Predictions) *eval.Result {
	t.Helper()
	result, err := task.Score(folds, seeds, eval.ScoreOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestFoldsKeepSubjectsApart(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		s := study{subjects: 8 + random.IntN(20), rows: 3, classes: 2, labelPerSubject: random.IntN(2) == 0}
		task, _ := s.build(t, random)
		var tested []int
		for _, fold := range folds(t, task, eval.FoldOptions{Folds: 2 + random.IntN(7)}) {
			fold, err := task.WithValidation(fold)
			if err != nil {
				t.Fatal(err)
			}
			sides := slices.Concat(task.Subjects(fold.Train), task.Subjects(fold.Val), task.Subjects(fold.Test))
			if len(sides) != s.subjects || len(fold.Val) == 0 || len(fold.Train)+len(fold.Val)+len(fold.Test) != len(task.Rows) {
				t.Fatalf("%+v: fold %d has the subjects %v", s, fold.Number, sides)
			}
			tested = append(tested, fold.Test...)
		}
		slices.Sort(tested)
		if len(tested) != len(task.Rows) || len(slices.Compact(tested)) != len(task.Rows) {
			t.Fatalf("%+v: not every row is tested once", s)
		}
	}
}

func TestWithoutAnEffectTheScoreIsAtChance(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, probe := range []eval.Probe{{}, {Classifier: "knn"}} {
		run := func(task *eval.Task, features [][]float32) *eval.Result {
			all := folds(t, task, eval.FoldOptions{})
			predictions, _ := predict(t, probe, task, features, all)
			return score(t, task, all, predictions)
		}
		task, features := study{subjects: 20, rows: 90, classes: 2, effect: 3}.build(t, random)
		if got := run(task, features).BalancedAccuracy; got < 0.9 {
			t.Errorf("%+v finds a clear effect at only %.3f", probe, got)
		}
		rows := task.Rows
		random.Shuffle(len(rows), func(i, j int) { rows[i].Label, rows[j].Label = rows[j].Label, rows[i].Label })
		if got := run(newTask(t, rows), features).BalancedAccuracy; math.Abs(float64(got)-0.5) > 0.04 {
			t.Errorf("%+v scores %.3f on shuffled labels", probe, got)
		}
		// Here a split by window would score 1, by recognising the people.
		got := run(study{subjects: 100, rows: 20, classes: 2, fingerprint: 5, labelPerSubject: true}.build(t, random))
		if ends := got.Intervals.BalancedAccuracy; ends[0] > 0.5 || ends[1] < 0.5 {
			t.Errorf("%+v scores %v on fingerprints", probe, ends)
		}
	}
}

func TestTestRowsInfluenceNothing(t *testing.T) {
	task, features := study{subjects: 12, rows: 20, classes: 2, effect: 1}.build(t, rand.New(rand.NewPCG(4, 4)))
	fold := folds(t, task, eval.FoldOptions{Fold: 1})
	probe := eval.Probe{Settings: []float64{1e-4, 1, 100}}
	before, chosenBefore := predict(t, probe, task, features, fold)
	for _, i := range fold[0].Test[1:] {
		task.Targets[i] = 1 - task.Targets[i]
		features[i][1] *= 1000
	}
	after, chosenAfter := predict(t, probe, task, features, fold)
	if kept := fold[0].Test[0]; !slices.Equal(before[kept], after[kept]) || len(chosenAfter) != 1 ||
		chosenBefore[0] != chosenAfter[0] {
		t.Errorf("%v with %v became %v with %v", before[kept], chosenBefore, after[kept], chosenAfter)
	}
}

// parseRows reads rows such as "subject label split, …".
func parseRows(text string) []eval.Row {
	var rows []eval.Row
	for i, row := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' }) {
		cells := append(strings.Fields(row), "")
		rows = append(rows, eval.Row{Key: fmt.Sprint(i), Subject: strings.Trim(cells[0], "-"), Label: cells[1], Split: cells[2]})
	}
	return rows
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		rows string
		opts eval.FoldOptions
		want string
	}{
		{"", eval.FoldOptions{}, "no row has a label"},
		{"a x, b x", eval.FoldOptions{}, "only one class"},
		{"a x, - y", eval.FoldOptions{}, "no subject_id"},
		{"a x, a y", eval.FoldOptions{}, "one subject"},
		{"a x, a y, b x, b y", eval.FoldOptions{Folds: 4}, "fewer subjects (2) than folds (4)"},
		{"a x, a y, b x, b y", eval.FoldOptions{Folds: 1}, "at least 2 folds"},
		{"a x, a y, b x, b y", eval.FoldOptions{Fold: 3}, "no fold 3"},
		{"a x, b y", eval.FoldOptions{}, "each class needs at least two subjects"},
		{"a x train, a y test", eval.FoldOptions{UseSplit: true}, "subject a is in both train and test"},
		{"a x train, b y train", eval.FoldOptions{UseSplit: true}, "0 in test"},
		{"a x train, b y dev", eval.FoldOptions{UseSplit: true}, `the split "dev"`},
	} {
		task, err := eval.NewTask(parseRows(c.rows))
		if err == nil {
			_, err = task.Folds(c.opts, false)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.rows, err, c.want)
		}
	}
}

// detector makes one recording per line of 5 s windows: s is a seizure, a an alarm, B both, and a
// space a gap.
func detector(t *testing.T, lines ...string) (*eval.Task, []eval.Fold, eval.Predictions) {
	var rows []eval.Row
	var fold eval.Fold
	var predictions eval.Predictions
	for subject, line := range lines {
		for i, mark := range line {
			if mark == ' ' {
				continue
			}
			row := eval.Row{
				Recording: fmt.Sprint(subject), Subject: fmt.Sprint(subject), Start: 5 * float64(i), End: 5 * float64(i+1),
				Label: "bckg",
			}
			p := []float64{0.9, 0.1}
			if strings.ContainsRune("sB", mark) {
				row.Label = "seiz"
			}
			if strings.ContainsRune("aB", mark) {
				p = []float64{0.2, 0.8}
			}
			fold.Test = append(fold.Test, len(rows))
			rows = append(rows, row)
			predictions = append(predictions, p)
		}
	}
	return newTask(t, rows), []eval.Fold{fold}, predictions
}

func TestEvents(t *testing.T) {
	task, fold, predictions := detector(t, "..sBsB..aa..ass.", "aB..s s..a a")
	got := score(t, task, fold, predictions).Events
	// Of five seizures two are found. An alarm that ends where a seizure starts is false, as are three more.
	hours := 26 * 5 / 3600.0
	if !cmp.Equal([]float64{float64(got.Events), float64(got.Sensitivity), float64(got.FalseAlarms)},
		[]float64{5, 0.4, 4 * 24 / hours}, within(1e-9)) {
		t.Errorf("got %+v", got)
	}
}

func TestRecordingsAndSeeds(t *testing.T) {
	task, fold, good := detector(t, "BBs", "..a")
	_, _, bad := detector(t, "ssB", "..a")
	got := score(t, task, fold, good, bad)
	want := []eval.Number{3.5 / 6, eval.Number(math.Sqrt2 / 12), 0.75}
	if diff := cmp.Diff(want, []eval.Number{got.Accuracy, got.SeedDeviations.Accuracy, got.PerRecording.Accuracy},
		within(1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestSubjectsAreScoredOneByOne(t *testing.T) {
	task, fold, predictions := detector(t, "Bs.a..", "..a")
	want := []eval.SubjectResult{
		{SubjectID: "0", BalancedAccuracy: (0.75 + 0.5) / 2, Rows: []int{4, 2}, Correct: []int{3, 1}},
		{SubjectID: "1", BalancedAccuracy: 2.0 / 3, Rows: []int{3, 0}, Correct: []int{2, 0}},
	}
	if diff := cmp.Diff(want, score(t, task, fold, predictions).PerSubject, within(1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestEventsWithoutTimesAreNotPassedOverSilently(t *testing.T) {
	task, fold, predictions := detector(t, "Bs.")
	task.Rows[0].End = 0
	if got := score(t, task, fold, predictions); got.Events != nil || len(got.Warnings) == 0 ||
		!strings.Contains(got.Warnings[len(got.Warnings)-1], "whole events") {
		t.Errorf("got %+v and %q", got.Events, got.Warnings)
	}
}

func TestCounterExamplesAreNotTheClassSought(t *testing.T) {
	task, features := study{subjects: 4, rows: 40, classes: 2, effect: 1}.build(t, rand.New(rand.NewPCG(6, 6)))
	all := folds(t, task, eval.FoldOptions{})
	predictions, _ := predict(t, eval.Probe{}, task, features, all)
	task.Classes = []string{"alpha", "other"}
	if curves := score(t, task, all, predictions).ROC; len(curves) != 1 || curves[0].Class != "alpha" {
		t.Errorf("the curves are %+v, want that of alpha", curves)
	}
}

func TestCurveEnclosesAUROC(t *testing.T) {
	task, features := study{subjects: 4, rows: 300, classes: 2, effect: 1}.build(t, rand.New(rand.NewPCG(6, 6)))
	all := folds(t, task, eval.FoldOptions{})
	predictions, _ := predict(t, eval.Probe{}, task, features, all)
	got := score(t, task, all, predictions)
	curve := got.ROC[0]
	if area := integrate.Trapezoidal(curve.FalsePositive, curve.TruePositive); math.Abs(area-float64(got.AUROC)) > 1e-3 ||
		len(curve.TruePositive) > 202 {
		t.Errorf("%d points enclose %v, and AUROC is %v", len(curve.TruePositive), area, got.AUROC)
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	covered := 0
	for range 400 {
		values := make([]float64, 60)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		if _, ends := eval.MeanOverSubjects(values); ends[0] < 0 && ends[1] > 0 {
			covered++
		}
	}
	if covered < 364 || covered > 392 { // 95% of 400, give or take three deviations
		t.Errorf("%d of 400 intervals hold the true mean", covered)
	}
}

func TestRepeatingWindowsDoesNotNarrowIntervals(t *testing.T) {
	lines := []string{"B.s", "Ba.", "B..", "saa", "BB."}
	task, fold, predictions := detector(t, lines...)
	want := score(t, task, fold, predictions).Intervals
	for i := range lines {
		lines[i] = strings.Repeat(lines[i], 50)
	}
	task, fold, predictions = detector(t, lines...)
	if diff := cmp.Diff(want, score(t, task, fold, predictions).Intervals, within(1e-9)); diff != "" ||
		!(want.Accuracy[0] < want.Accuracy[1]) {
		t.Error(want, diff)
	}
}

func TestLeakageAndUndefinedFiguresSurviveJSON(t *testing.T) {
	task, fold, predictions := detector(t, "B.s")
	result := score(t, task, fold, predictions)
	(&eval.Origin{Seen: eval.Leakage{Pretraining: []string{"7", "0"}, Scaler: []string{"7"}}}).Describe(result)
	text, err := json.Marshal(result)
	if err != nil || !strings.Contains(string(text), `"leakage":{"pretraining":["0"],"scaler":[]}`) {
		t.Fatal(string(text), err)
	}
	var back *eval.Result
	if err := json.Unmarshal(text, &back); err != nil || !cmp.Equal(result, back, within(0)) ||
		back.Intervals.AUROC[0].Defined() {
		t.Error(err, cmp.Diff(result, back, within(0)))
	}
}

func TestCompareStandardisesWithinDatasetAndModel(t *testing.T) {
	result := func(dataset, method string, x eval.Number) *eval.Result {
		r := &eval.Result{Dataset: dataset, Model: "mest", Method: method}
		r.Metrics = eval.Metrics[eval.Number]{
			Accuracy: x, BalancedAccuracy: x, AUROC: eval.Number(math.NaN()), AUPRC: x, Kappa: x, WeightedF1: x,
		}
		return r
	}
	c := eval.Compare([]*eval.Result{
		result("a", "mask", 0.9), result("a", "jepa", 0.8), result("a", "none", 0.7),
		result("b", "mask", 0.51), result("b", "none", 0.52), result("alone", "jepa", 0.1),
	})
	got := map[string]eval.Number{}
	for _, standing := range c.Summary {
		got[standing.Method] = standing.Score
	}
	lead := eval.Number(math.Sqrt(1.5)-1) / 2
	if diff := cmp.Diff(map[string]eval.Number{"mask": lead, "jepa": 0, "none": -lead}, got, within(1e-9)); diff != "" ||
		c.Summary[0].Method != "mask" {
		t.Error(c.Summary, diff)
	}
}

func Example() {
	var rows []eval.Row
	var alphaPower [][]float32
	for i, subject := range []string{"ann", "bo", "cy", "di"} {
		rows = append(rows, eval.Row{Subject: subject, Label: "eyes_open"}, eval.Row{Subject: subject, Label: "eyes_closed"})
		alphaPower = append(alphaPower, []float32{10 + float32(i)}, []float32{30 + float32(i)})
	}
	task, _ := eval.NewTask(rows)
	folds, _ := task.Folds(eval.FoldOptions{Folds: 2}, false)
	predictions, _, _ := eval.Probe{}.Predict(context.Background(), task, alphaPower, folds, nil)
	result, _ := task.Score(folds, []eval.Predictions{predictions}, eval.ScoreOptions{})
	fmt.Println(result.BalancedAccuracy, result.Folds[0].TestSubjects)
	// Output: 1 [ann cy]
}
