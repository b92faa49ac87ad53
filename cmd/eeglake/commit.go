package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/lake"
)

func newCommitCommand(a *app) *cobra.Command {
	var strict bool
	cmd := &cobra.Command{
		Use:               "commit DATASET",
		Short:             "Publish all parts of a planned ingest, or name the missing ones",
		Example:           "  eeglake commit tueg",
		Args:              arguments("DATASET"),
		ValidArgsFunction: a.completeNames(lake.Dataset),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			start := time.Now()
			result, err := ingest.Commit(cmd.Context(), lk, args[0], ingest.Runner{Warn: a.warn})
			return a.printIngested(result, err, time.Since(start), strict)
		},
	}
	addStrictFlag(cmd, &strict)
	return cmd
}
