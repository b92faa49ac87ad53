package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train"
)

func inspectRun(ctx context.Context, a *app, lk *lake.Lake, name string) error {
	run, err := train.OpenRun(ctx, lk, name)
	if err != nil {
		return err
	}
	return a.print(run, func(t *textTable) {
		t.row("run", fmt.Sprintf("%s, made by %s on %s", run.Name, run.Kind, run.Created.Format("2006-01-02 15:04 MST")))
		t.row("model", fmt.Sprintf("%s, %s parameters", run.Model, humanize.Comma(int64(run.Parameters))))
		if run.From != "" {
			t.row("started from", run.From)
		}
		for _, pin := range run.Datasets {
			t.row(pin.Kind, pin.Ref)
		}
		if run.Where != "" {
			t.row("where", run.Where)
		}
		t.row("subjects", fmt.Sprintf("%d trained on, %d validated on", len(run.Subjects), len(run.ValidationSubjects)))
		state := "finished"
		if !run.Done {
			state = "not finished"
		}
		if run.Kind != runfile.Probed {
			t.row("checkpoints", fmt.Sprintf("last at step %d, best at %d; %s", run.Step, run.BestStep, state))
		}
		for _, name := range slices.Sorted(maps.Keys(run.Validation)) {
			t.row("validation "+name, fmt.Sprintf("%.4g", run.Validation[name]))
		}
		t.linef("")
		for _, key := range slices.Sorted(maps.Keys(run.Settings)) {
			oneLine, _ := json.Marshal(run.Settings[key]) // it was read as JSON
			t.row(key, string(oneLine))
		}
	})
}
