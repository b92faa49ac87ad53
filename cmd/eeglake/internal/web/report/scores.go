package report

import (
	"cmp"
	"fmt"
	"html/template"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/train/eval"
)

// scoreCards shows the result of a probe or of fine-tuning.
func scoreCards(result *eval.Result, labels figure.Palette) []Card {
	if result.RegressionScores != nil {
		return []Card{metricsCard(result)}
	}
	confusion := Card{
		Title: "Confusion matrix", Figure: figure.Confusion(result.Classes, result.Confusion),
		Note: "Percentages are of the true class.",
	}
	confusion.Wide = len(result.Classes) > 6
	if result.Seeds > 1 {
		confusion.Note += fmt.Sprintf(" Counts are summed over %d seeds.", result.Seeds)
	}
	return []Card{metricsCard(result), confusion, rocCard(result, labels)}
}

func metricsCard(result *eval.Result) Card {
	table := figure.Table{Head: []string{"metric", "score", "95% interval"}, Numbers: true}
	if result.PerRecording != nil {
		table.Head = append(table.Head, "per recording")
	}
	for i, f := range result.Figures() {
		row := []string{f.Title, score(f.Value), interval(f.Interval)}
		if result.PerRecording != nil {
			row = append(row, score(result.PerRecording.Figures()[i].Value))
		}
		table.Add(row...)
	}
	if e := result.Events; e != nil {
		table.Add("event sensitivity", score(e.Sensitivity), interval(e.SensitivityInterval))
		table.Add("false alarms per 24 h", score(e.FalseAlarms), interval(e.FalseAlarmsInterval))
		if s := e.SzCORE; s != nil {
			table.Add("SzCORE sensitivity", score(s.Sensitivity), interval(s.SensitivityInterval))
			table.Add("SzCORE precision", score(s.Precision), interval(s.PrecisionInterval))
			table.Add("SzCORE F1", score(s.F1), interval(s.F1Interval))
			table.Add("SzCORE false alarms per 24 h", score(s.FalseAlarms), interval(s.FalseAlarmsInterval))
		}
	}
	parts := []template.HTML{table.Draw()}
	for _, warning := range result.Warnings {
		parts = append(parts, figure.Verdict(figure.Warning, warning))
	}
	guessing := fmt.Sprintf("Guessing gives a balanced accuracy of %.2f.", 1/float64(len(result.Classes)))
	if result.RegressionScores != nil {
		guessing = fmt.Sprintf("Guessing the mean %s gives an MAE of %s.", result.Target, score(result.BaselineMAE))
	}
	return Card{
		Title: "Scores on held-out " + cmp.Or(result.HeldOut, "subjects"), Figure: figure.Join(parts...),
		Note: fmt.Sprintf("Protocol: %s. Tested on %s of %s in %s. %s", result.Protocol, wording.Count(result.Rows, "row"),
			wording.Count(result.Subjects, "subject"), wording.Count(len(result.Folds), "fold"), guessing),
	}
}

func score(n eval.Number) string {
	if !n.Defined() {
		return "–"
	}
	return fmt.Sprintf("%.3f", float64(n))
}

func interval(i eval.Interval) string {
	if !i[0].Defined() {
		return "–"
	}
	return score(i[0]) + " to " + score(i[1])
}

func rocCard(result *eval.Result, labels figure.Palette) Card {
	diagonal := []float64{0, 1}
	chart := figure.Chart{
		X: figure.Axis{Title: "false positive rate", Max: 1}, Y: figure.Axis{Title: "true positive rate", Max: 1}, Square: true,
		Series: []figure.Series{{Name: "guessing", Colour: figure.Muted, X: diagonal, Y: diagonal, Dashed: true}},
	}
	palette := labels.With(result.Classes)
	for _, curve := range result.ROC {
		chart.Series = append(chart.Series, figure.Series{
			Name: curve.Class, Colour: palette.Colour(curve.Class), X: curve.FalsePositive, Y: curve.TruePositive,
		})
	}
	card := Card{Title: "ROC curve", Figure: chart.Draw(), Note: "A curve sets its class against the rest."}
	if result.Seeds > 1 {
		card.Note += " It is that of the first seed."
	}
	return card
}
