package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newWhitenCommand(a *app) *cobra.Command {
	var options train.WhitenOptions
	var fit whiteningFlags
	cmd := &cobra.Command{
		Use:   "whiten RUN DATASET",
		Short: "Fit a whitening to a run's embeddings, and keep it with the run",
		Long: `Fit the centring and whitening of a run's embeddings on a dataset's train split, and keep it with
the run. "eeglake embed" applies it to every new view of that checkpoint and pooling. The scalp models
get one as they are pretrained. For a view that exists, see "eeglake features whiten".`,
		Example: `  eeglake whiten first mmi --pooling channel
  eeglake embed first mmi emb --pooling channel`,
		Args:              arguments("RUN", "DATASET"),
		ValidArgsFunction: a.completeNames(lake.Run, lake.Dataset),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.WhiteningOptions, err = fit.options(cmd); err != nil {
				return err
			}
			return a.whitenRun(cmd.Context(), args[0], args[1], options)
		},
	}
	fit.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&options.Where, "where", "", "fit on the windows that pass this filter (default: the train split)")
	flags.StringVar(&options.Pooling, "pooling", "mean", "how tokens become one vector: mean, first or channel")
	flags.StringVar(&options.Checkpoint, "checkpoint", "", checkpointUsage)
	flags.IntVar(&options.Batch, "batch", 16, "windows in a batch, on all devices together")
	flags.BoolVar(&options.Force, "force", false, "go on with a dataset that was preprocessed differently from the run's")
	flags.BoolVar(&options.Replace, "replace", false, "replace the run's whitening; its views keep theirs")
	backendFlags(flags, &options.Backend, &options.Devices)
	return cmd
}

func (a *app) whitenRun(ctx context.Context, run, dataset string, options train.WhitenOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	progress, stop := a.startProgress("whitening")
	options.Progress = progress.count
	options.Warn = a.warn
	r, err := train.Whiten(ctx, lk, run, dataset, options)
	stop()
	if err != nil {
		return err
	}
	return a.print(r, func(t *textTable) {
		t.linef("%s whitens its %d values to %d, as fitted on %s", r.Run, r.In, r.Out, wording.Count(r.Windows, "window"))
	})
}
