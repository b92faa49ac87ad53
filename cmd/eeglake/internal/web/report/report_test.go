package report

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/train/eval"
)

// open writes a report to a file and shows it. The tab fails the test if it loads anything else.
func open(t *testing.T, tab *browsertest.Tab, lk *lake.Lake, kind lake.Kind, name string) {
	t.Helper()
	file := testutil.Must(os.Create(filepath.Join(t.TempDir(), "report.html")))
	defer file.Close()
	if err := testutil.Must(Build(t.Context(), lk, kind, name, Options{})).WriteHTML(file); err != nil {
		t.Fatal(err)
	}
	tab.Open("file://" + file.Name())
	tab.ExpectInert()
	tab.CheckLooks("report-" + name)
}

func TestReportsInABrowser(t *testing.T) {
	tab := browsertest.Start(t)
	lk := browsertest.Lake(t)
	ctx := t.Context()

	open(t, tab, lk, lake.Dataset, "eeg")
	tab.Expect(".facts div", "Signal6 min", "Subjects6", "Recordings12", "Windows72", "16 channels × 5 s at 64 Hz")
	tab.Expect("#contents tr", browsertest.HostileLabel+"3650%", "128 Hz12100%")
	tab.Expect("#contents .note", "the median is 55 years")
	tab.Expect("#left-out tr", "after the last whole window24 s6.3%", browsertest.HostileFailure+"unreadable: ")
	tab.Expect(".head .pair.warning", "T6-O2: in 83.3% of the recordings", "P4-O2")
	tab.Expect("#signal text", "2nd percentile: -", "98th percentile: 1", "frequency (Hz)")
	tab.Expect("#windows h3", "Typical: clinic/", "Worst by amplitude: clinic/s", browsertest.HostileFile)
	tab.Expect("#methods", "We used 12 EEG recordings", "montage: banana16")

	open(t, tab, lk, lake.View, "power")
	tab.Expect("#map h3", "By label", "By subject")
	tab.Expect("#map .legend", browsertest.HostileLabel, "clinic/s6")
	if dots := len(tab.Texts("#map circle")); dots != 2*72 {
		t.Errorf("the two maps have %d dots", dots)
	}
	probed := testutil.Must(eval.ProbeView(ctx, lk, "power", eval.ViewOptions{}))
	tab.Expect("#probe tr", "balanced accuracy"+score(probed.BalancedAccuracy))
	tab.Expect("#collapse tr", "distinct vectors72 of 72")
	tab.Expect("#lineage p", "view power@0", "dataset eeg@1", "recipe ")

	testutil.Must(train.Pretrain(ctx, lk, []string{"eeg"}, "pretrained",
		train.PretrainOptions{Model: "mest-tiny", Steps: 2, Batch: 2, Backend: "go"}))
	open(t, tab, lk, lake.Run, "pretrained")
	tab.Expect("#training article:has(path.c0) h3", "Loss", "Learning rate", "Throughput")
	hidden := tab.Texts("#reconstruction article:first-child .shade")
	rebuilt := tab.Texts("#reconstruction .signals .c1")
	if len(hidden) == 0 || len(rebuilt) < 14 {
		t.Errorf("%d hidden stretches and %d rebuilt channels", len(hidden), len(rebuilt))
	}

	tuned := testutil.Must(train.Finetune(ctx, lk, "eeg", "tuned", train.FinetuneOptions{
		From: "pretrained", Set: []string{"epochs=1"}, FoldOptions: eval.FoldOptions{Folds: 2, Fold: 1}, Backend: "go",
	}))
	open(t, tab, lk, lake.Run, "tuned")
	counts := browsertest.Eval[[]int](tab,
		`[...document.querySelectorAll(".confusion td")].map(cell => Number(cell.firstChild.data))`)
	if !slices.Equal(counts, slices.Concat(tuned.Confusion...)) {
		t.Errorf("the confusion matrix shows %v, and is %v", counts, tuned.Confusion)
	}
	tab.Expect("#evaluation article:has(.chart path.c1) h3", "ROC curve")
	tab.Expect("#training h3", "Loss")
}

// body returns a report's text without its markup.
func body(t *testing.T, lk *lake.Lake, kind lake.Kind, name string) string {
	t.Helper()
	markup := string(testutil.Must(testutil.Must(Build(t.Context(), lk, kind, name, Options{})).Body()))
	expect(t, markup, "!NaN", "!%!")
	return html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(markup, ""))
}

// expect checks that text has each wanted one, and lacks those that start with "!".
func expect(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		absent, negated := strings.CutPrefix(want, "!")
		if strings.Contains(text, absent) == negated {
			t.Errorf("expected %q of:\n%.3000s", want, text)
		}
	}
}
