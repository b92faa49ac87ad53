package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/train/eval"
)

// addEvaluationFlags adds the flags that probe and finetune share.
func addEvaluationFlags(cmd *cobra.Command, folds *eval.FoldOptions, scores *eval.ScoreOptions) {
	flags := cmd.Flags()
	flags.IntVar(&folds.Folds, "folds", 0,
		"cross-validate over this many groups of subjects (default: the official split, or else 5)")
	flags.IntVar(&folds.Fold, "fold", 0, "run only this fold, counted from 1")
	flags.BoolVar(&folds.UseSplit, "use-split", false, "train and test by the split column, even if it is not official")
	flags.StringVar(&scores.Positive, "positive", "", "the `class`, of two, that AUPRC is about")
	flags.StringSliceVar(&scores.Events, "events", nil, "the `classes` to score as whole events (default: seizures)")
	cmd.MarkFlagsMutuallyExclusive("folds", "use-split")
}

func addLabelFlags(cmd *cobra.Command, label, target, file *string) {
	flags := cmd.Flags()
	flags.StringVar(label, "label", "label", "the column with the classes, among the stored ones or in the --labels file")
	flags.StringVar(target, "target", "", "predict this numeric `column`, such as age, in place of classes")
	flags.StringVar(file, "labels", "", "a table or EDF+ `file` with labels by window, interval, recording or subject")
	cmd.MarkFlagsMutuallyExclusive("label", "target")
}

func checkFoldFlags(cmd *cobra.Command, folds eval.FoldOptions) error {
	switch {
	case cmd.Flags().Changed("folds") && folds.Folds < 2:
		return usagef("--folds needs at least 2 folds, not %d", folds.Folds)
	case cmd.Flags().Changed("fold") && folds.Fold < 1:
		return usagef("--fold counts from 1")
	}
	return nil
}

func (a *app) printResult(r *eval.Result) error {
	for _, warning := range r.Warnings {
		a.warn(warning)
	}
	return a.print(r, func(t *textTable) {
		if r.Saved != "" {
			defer t.linef("\nsaved as %s; `eeglake predict %s %s OUTPUT` applies it", r.Saved, r.Saved, r.Name)
		}
		if r.Rows == 0 {
			t.linef("%s: %s, not tested", r.Name, r.Protocol)
			return
		}
		t.linef("%s: %s, %s\n", r.Name, r.Protocol, describeTest(r))
		printScores(t, r)
		if e := r.Events; e != nil {
			printEventScores(t, e)
		}
		if len(r.Confusion) == 0 {
			return
		}
		t.linef("")
		t.row(cellsOf(`true \ predicted`, r.Classes)...)
		for class, counts := range r.Confusion {
			t.row(cellsOf(r.Classes[class], counts)...)
		}
	})
}

func printEventScores(t *textTable, e *eval.EventScores) {
	t.linef("\n%d events of %s in %.1f hours", e.Events, strings.Join(e.Classes, ", "), e.Hours)
	t.row("event sensitivity", withInterval(e.Sensitivity, e.SensitivityInterval))
	t.row("false alarms per 24 h", withInterval(e.FalseAlarms, e.FalseAlarmsInterval))
	if s := e.SzCORE; s != nil {
		t.linef("\nby SzCORE's rules, %s", wording.Count(s.Events, "event"))
		t.row("sensitivity", withInterval(s.Sensitivity, s.SensitivityInterval))
		t.row("precision", withInterval(s.Precision, s.PrecisionInterval))
		t.row("F1", withInterval(s.F1, s.F1Interval))
		t.row("false alarms per 24 h", withInterval(s.FalseAlarms, s.FalseAlarmsInterval))
	}
}

func describeTest(r *eval.Result) string {
	text := fmt.Sprintf("tested on %d rows of %s", r.Rows, wording.Count(r.Subjects, "held-out subject"))
	if r.HeldOut != "" {
		text = fmt.Sprintf("tested on %d held-out rows of the subjects that it was fitted on", r.Rows)
	}
	if len(r.Folds) > 1 {
		text += fmt.Sprintf(" in %d folds", len(r.Folds))
	}
	if r.Seeds > 1 {
		text += fmt.Sprintf(", mean of %d seeds", r.Seeds)
	}
	return text
}

func printScores(t *textTable, r *eval.Result) {
	titles := []string{"score [95% interval]"}
	columns := []eval.Scores{r.Scores}
	if r.PerRecording != nil && r.PerRecording.Rows < r.Rows {
		titles = []string{"per window [95% interval]", "per recording"}
		columns = append(columns, *r.PerRecording)
	}
	t.row(cellsOf("", titles)...)
	for metric, figure := range r.Figures() {
		var cells []string
		for _, scores := range columns {
			cells = append(cells, formatFigure(scores.Figures()[metric]))
		}
		t.row(cellsOf(figure.Title, cells)...)
	}
	if r.RegressionScores != nil {
		t.linef("\nalways predicting the training rows' mean %s gives an MAE of %s", r.Target,
			formatNumber("%.3f", r.BaselineMAE))
	}
}

func formatFigure(f eval.Figure) string {
	text := withInterval(f.Value, f.Interval)
	if f.SeedDeviation.Defined() {
		text += fmt.Sprintf(" sd %.3f", f.SeedDeviation)
	}
	return text
}

func withInterval(value eval.Number, interval eval.Interval) string {
	return formatInterval("%.3f", value, interval)
}

func formatInterval(verb string, value eval.Number, interval eval.Interval) string {
	if !value.Defined() || !interval[0].Defined() {
		return formatNumber(verb, value)
	}
	return fmt.Sprintf(verb+" ["+verb+", "+verb+"]", value, interval[0], interval[1])
}

func formatNumber(verb string, value eval.Number) string {
	if !value.Defined() {
		return "-"
	}
	return fmt.Sprintf(verb, value)
}

func cellsOf[T any](first string, rest []T) []any {
	cells := []any{first}
	for _, cell := range rest {
		cells = append(cells, cell)
	}
	return cells
}
