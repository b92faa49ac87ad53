package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

const checkpointUsage = "best or last (default: last, unless the run chose by labels)"

func newEmbedCommand(a *app) *cobra.Command {
	var options train.EmbedOptions
	var parts partFlags
	cmd := &cobra.Command{
		Use:   "embed RUN DATASET VIEW",
		Short: "Write a run's embedding of each window as a feature view",
		Long: `Write a run's embedding of each window of a dataset as a feature view. It commits as it goes, and
skips the windows that the view already has: the same command finishes a job that was stopped, and
catches up with a dataset that has grown or changed.`,
		Example: `  eeglake embed first mmi emb
  eeglake embed first mmi by-channel --pooling channel --where 'label != nil'
  eeglake embed first tueg emb --parts 64 --cpus 8 --slurm > emb.sbatch`,
		Args:              arguments("RUN", "DATASET", "VIEW"),
		ValidArgsFunction: a.completeNames(lake.Run, lake.Dataset, lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.runInParts(cmd.Context(), &parts, args, options.Where, func(where string) error {
				options.Where = where
				return blameData(fault.Mismatch, a.embed(cmd.Context(), args[0], args[1], args[2], options))
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Pooling, "pooling", "mean", "how tokens become one vector: mean, first or channel")
	flags.StringVar(&options.Checkpoint, "checkpoint", "", checkpointUsage)
	flags.StringVar(&options.Where, "where", "", "embed only the windows that pass this filter")
	flags.IntVar(&options.Batch, "batch", 16, "windows in a batch, on all devices together")
	flags.BoolVar(&options.Force, "force", false, "go on with a dataset that was preprocessed differently from the run's")
	flags.BoolVar(&options.NoWhitening, "no-whitening", false, "leave out the whitening that the run has")
	flags.BoolVar(&options.Replace, "replace", false, "drop the view's rows first, whatever made them")
	flags.DurationVar(&options.CommitEvery, "commit-every", time.Minute, "the longest time between commits")
	backendFlags(flags, &options.Backend, &options.Devices)
	parts.add(cmd)
	return cmd
}

func (a *app) embed(ctx context.Context, run, dataset, view string, options train.EmbedOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	progress, stop := a.startProgress("embed")
	options.Progress = progress.count
	options.Note = a.note
	options.Warn = a.warn
	r, err := train.Embed(ctx, lk, run, dataset, view, options)
	stop()
	if err != nil {
		return err
	}
	return a.print(r, func(t *textTable) {
		t.linef("%s@%d has %d vectors of %d values: %d new, from step %d of %s",
			r.View, r.Version, r.Rows, r.Dim, r.Windows, r.Step, run)
	})
}
