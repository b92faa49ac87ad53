package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newScoreCommand(a *app) *cobra.Command {
	var options train.ScoreOptions
	cmd := &cobra.Command{
		Use:   "score RUN DATASET",
		Short: "Measure a pretrained run's own objective on each subject of a dataset",
		Long: `Measure a frozen run's own objective on each subject of a dataset. It needs no labels, and shows
whether what was learned carries over to other people and other hardware.`,
		Example:           `  eeglake score first mmi --where 'split == "test"'`,
		Args:              arguments("RUN", "DATASET"),
		ValidArgsFunction: a.completeNames(lake.Run, lake.Dataset),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			progress, stop := a.startProgress("score")
			options.Progress = progress.count
			options.Warn = a.warn
			r, err := train.Score(cmd.Context(), lk, args[0], args[1], options)
			stop()
			if err != nil {
				return err
			}
			return a.print(r, func(t *textTable) { printSubjectScores(t, r) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Where, "where", "", "score only the windows that pass this filter")
	flags.StringVar(&options.Checkpoint, "checkpoint", "", checkpointUsage)
	flags.IntVar(&options.Batch, "batch", 0, "windows in a batch, on which a contrastive loss depends (default: the run's)")
	flags.BoolVar(&options.Force, "force", false, "go on with a dataset that was preprocessed differently from the run's")
	backendFlags(flags, &options.Backend, &options.Devices)
	return cmd
}

func printSubjectScores(t *textTable, r *train.ScoreResult) {
	names := slices.Sorted(maps.Keys(r.Means))
	t.linef("%s at step %d, by %s, on %s\n", r.Run, r.Step, r.Objective, r.Dataset)
	t.row(cellsOf("subject", append([]string{"windows", "seen by the run"}, names...))...)
	for _, s := range r.Subjects {
		cells := []any{s.SubjectID, s.Windows, map[bool]string{true: "yes", false: "no"}[s.Seen]}
		for _, name := range names {
			cells = append(cells, fmt.Sprintf("%.4g", s.Terms[name]))
		}
		t.row(cells...)
	}
	t.linef("\nmean over subjects [95%% interval]")
	for _, name := range names {
		t.row(name, formatInterval("%.4g", r.Means[name], r.Intervals[name]))
	}
}
