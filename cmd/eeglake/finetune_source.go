package main

import (
	"context"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/train"
)

// datasetForTask lets finetune take a folder of recordings in a dataset's place. It ingests the folder as
// the task says, under the task's name, and returns that. A dataset's name, which has no slash, comes back as it is.
func (a *app) datasetForTask(ctx context.Context, source, taskName string) (string, error) {
	tasks := train.Tasks()
	i := slices.IndexFunc(tasks, func(t train.Task) bool { return t.Name == taskName })
	if i < 0 || !strings.Contains(source, "/") {
		return source, nil
	}
	a.notef("eeglake ingest %s", shellWords(append([]string{source, taskName}, tasks[i].Ingest...)...))
	// Its summary goes to stderr, since the command's one result is the score.
	ingest := newIngestCommand(&app{
		stdout: a.stderr, stderr: a.stderr, commandLine: a.commandLine, lakeLocation: a.lakeLocation,
		caller: a.caller, lakes: a.lakes,
	})
	ingest.SetContext(ctx)
	if err := ingest.ParseFlags(tasks[i].Ingest); err != nil {
		return "", err
	}
	return taskName, ingest.RunE(ingest, []string{source, taskName})
}
