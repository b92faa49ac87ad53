package main

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/cluster"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/lake"
)

func newWorkCommand(a *app) *cobra.Command {
	var runner ingest.Runner
	var part int
	var commit bool
	cmd := &cobra.Command{
		Use:   "work DATASET [--part I]",
		Short: "Run one part of a planned ingest",
		Long: `Run one part of a planned ingest. Nothing shows in the dataset before "eeglake commit".

A part may be killed, repeated or run twice at once: it goes on where it was stopped.`,
		Example:           "  eeglake work tueg --part 0",
		Args:              arguments("DATASET"),
		ValidArgsFunction: a.completeNames(lake.Dataset),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !cmd.Flags().Changed("part") {
				var err error
				if part, err = cluster.TaskIndex(os.Getenv); err != nil {
					return asInvalid(err)
				}
			}
			return a.runWork(cmd.Context(), args[0], part, runner, commit)
		},
	}
	addPartFlag(cmd, &part)
	cmd.Flags().BoolVar(&commit, "commit", false, "commit if no other part is missing afterwards")
	addRunnerFlags(cmd, &runner)
	return cmd
}

func (a *app) runWork(ctx context.Context, name string, part int, runner ingest.Runner, commit bool) error {
	if err := checkRunner(runner); err != nil {
		return err
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	defer spareProcessor(&runner)()
	stop := a.watch("work", &runner)
	worked, err := ingest.Work(ctx, lk, name, part, runner)
	stop()
	if errors.Is(err, ingest.ErrNoSuchPart) {
		return asInvalid(err)
	} else if err != nil {
		return err
	}
	err = a.print(worked, func(t *textTable) {
		if worked.Committed {
			t.linef("%s: its plan is already committed", name)
			return
		}
		t.linef("%s: part %d is done, with %s new windows", name, part, wholeNumber(worked.Windows))
		printTotals(t, &worked.Totals)
		printProblems(t, worked.Problems)
	})
	if err != nil || !commit {
		return err
	}
	result, err := ingest.Commit(ctx, lk, name, runner)
	if missing, ok := errors.AsType[*ingest.MissingPartsError](err); ok {
		a.notef("parts still missing: %d; the last to finish commits", len(missing.Parts))
		return nil
	} else if err == nil {
		a.notef("committed %s@%d, with %s windows", name, result.Version, wholeNumber(result.TotalWindows))
	}
	return err
}
