package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/train"
)

// curves holds a run's metrics by name and split.
type curves map[string]map[string]figure.Series

var curveTitles = map[string]string{
	"masked": "Loss on the masked parts", "visible": "Loss on the visible parts", "gradient_norm": "Gradient norm",
	"balanced_accuracy": "Balanced accuracy",
}

func curveCards(run *train.Run, metrics []train.Metric) []Card {
	if len(metrics) == 0 {
		return []Card{{Title: "Curves", Figure: figure.Note("The run has logged no step.")}}
	}
	c := newCurves(metrics)
	loss := c.chart("loss")
	if run.BestStep > 0 {
		loss.Marks = []figure.Mark{{X: float64(run.BestStep), Caption: "best checkpoint"}}
	}
	if baseline := c["baseline"]["val"]; len(baseline.Y) > 0 {
		baseline.Name = "predicting each channel's mean, on validation"
		baseline.Colour = figure.Muted
		baseline.Dashed = true
		loss.Series = append(loss.Series, baseline)
	}
	whose := ""
	if run.Kind == "finetune" {
		whose = "The curves are those of the first fold and seed."
	}
	rate := c.chart("learning_rate")
	speed := c.chart("windows_per_second")
	rate.Y.Zero = true
	speed.Y.Zero = true
	cards := []Card{
		{Title: "Loss", Figure: loss.Draw(), Note: whose},
		{Title: "Learning rate", Figure: rate.Draw()},
		{Title: "Throughput", Figure: speed.Draw(),
			Note: fmt.Sprintf("The mean up to each step. Waiting for data took %s of the time.", figure.Percent(run.DataWaitShare))},
	}
	for _, name := range slices.Sorted(maps.Keys(c)) {
		if !slices.Contains([]string{"loss", "baseline", "learning_rate", "windows_per_second", "data_wait_share"}, name) {
			cards = append(cards, Card{Title: cmp.Or(curveTitles[name], "Also logged: "+words(name)), Figure: c.chart(name).Draw()})
		}
	}
	return cards
}

func newCurves(metrics []train.Metric) curves {
	c := curves{}
	for _, m := range metrics {
		for name, value := range m.Values {
			if c[name] == nil {
				c[name] = map[string]figure.Series{}
			}
			series := c[name][m.Split]
			series.X = append(series.X, float64(m.Step))
			series.Y = append(series.Y, value)
			c[name][m.Split] = series
		}
	}
	return c
}

func (c curves) chart(name string) figure.Chart {
	training := c[name]["train"]
	validation := c[name]["val"]
	training.Colour = figure.Primary
	validation.Colour = figure.Second
	validation.Name = "validation"
	if len(validation.Y) > 0 {
		training.Name = "training"
	}
	// One wild start would flatten the rest of a falling curve.
	values := slices.Concat(training.Y, validation.Y)
	steep := len(values) > 0 && slices.Min(values) > 0 && slices.Max(values) > 30*median(values)
	return figure.Chart{
		X: figure.Axis{Title: "step", Zero: true, Whole: true}, Y: figure.Axis{Title: words(name), Log: steep},
		Series: []figure.Series{training, validation},
	}
}
