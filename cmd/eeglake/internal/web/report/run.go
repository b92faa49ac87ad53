package report

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/train/eval"
)

func ofRun(ctx context.Context, lk *lake.Lake, name string) (*Report, error) {
	run, err := train.OpenRun(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	metrics, err := run.Metrics(ctx)
	if err != nil {
		return nil, err
	}
	sample, err := run.Sample(ctx)
	if err != nil {
		return nil, err
	}

	r := &Report{Ref: lake.Ref{Kind: lake.Run, Name: run.Name, Version: lake.Latest}, Title: "Run report"}
	r.addRunFacts(run)
	if run.Kind == "finetune" || run.Kind == "probe" {
		if err := r.addEvaluation(ctx, lk, run); err != nil {
			return nil, err
		}
	}
	if run.Kind != "probe" {
		r.addSection("Training", curveCards(run, metrics)...)
	}
	if run.Kind == "pretrain" {
		forgotten, err := lk.Forgotten(ctx)
		if err != nil {
			return nil, err
		}
		r.addSection("Reconstruction", reconstructionCards(run, sample, forgotten)...)
	}
	r.addSection("Setup", originCard(run), settingsCard(run))
	return r, nil
}

func (r *Report) addRunFacts(run *train.Run) {
	r.addFact("Model", run.Model)
	if run.Kind == "pretrain" {
		r.addFact("Objective", run.Objective)
	}
	r.addFact("Parameters", figure.Count(run.Parameters))
	if run.Kind == "import" || run.Kind == "probe" {
		return
	}
	steps := figure.Count(run.Step)
	if !run.Done {
		steps += ", unfinished"
	}
	r.addFact("Steps", steps)
	if loss, ok := run.Validation["loss"]; ok {
		r.addFact("Validation loss", figure.Number(loss))
	}
	if run.WindowsPerSecond > 0 {
		r.addFact("Windows per second", figure.Number(run.WindowsPerSecond))
	}
}

func (r *Report) addEvaluation(ctx context.Context, lk *lake.Lake, run *train.Run) error {
	result, err := eval.ReadResult(ctx, lk, run.Name)
	if errors.Is(err, eval.ErrNoResult) {
		r.addSection("Evaluation", Card{Title: "No scores yet", Figure: figure.Note("They come when all folds and seeds are trained.")})
		return nil
	} else if err != nil {
		return err
	}
	if result.Rows == 0 {
		r.addSection("Evaluation", Card{Title: "No scores", Figure: figure.Note("There were too few labels to test on.")})
		return nil
	}
	if result.RegressionScores != nil {
		r.addFact("Mean absolute error", score(result.MAE))
	} else {
		r.addFact("Balanced accuracy", score(result.BalancedAccuracy))
	}
	r.addSection("Evaluation", scoreCards(result, labelColours(ctx, lk, run.Datasets))...)
	return nil
}

func originCard(run *train.Run) Card {
	var datasets []string
	for _, pin := range run.Datasets {
		datasets = append(datasets, pin.String())
	}
	var table figure.Table
	for _, row := range [][]string{
		{"made by", "eeglake " + strings.Replace(run.Kind, "import", "weights import", 1)},
		{"started", run.Created.Format("2006-01-02 15:04 UTC")},
		{"initial weights", initialWeights(run)},
		{"made from", wording.List(datasets)},
		{"filter", run.Where},
		{"trained on", subjects(run.Subjects)},
		{"validated on", subjects(run.ValidationSubjects)},
	} {
		if row[1] != "" {
			table.Add(row...)
		}
	}
	return Card{Title: "Origin", Figure: table.Draw()}
}

func initialWeights(run *train.Run) string {
	switch {
	case run.Kind == "probe":
		return ""
	case run.Kind == "import":
		return "those in the file " + run.From
	case run.From != "":
		return "those of the run " + run.From + ", whose subjects count below"
	}
	return "random"
}

func subjects(ids []string) string {
	if len(ids) == 0 {
		return ""
	}
	return wording.Count(len(ids), "subject")
}

func settingsCard(run *train.Run) Card {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(run.Settings)) {
		text.WriteString(key + ": " + strings.Join(strings.Fields(string(run.Settings[key])), " ") + "\n")
	}
	return Card{Title: "Settings", Figure: figure.Code(text.String())}
}
