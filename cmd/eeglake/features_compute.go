package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

func newComputeCommand(a *app) *cobra.Command {
	var options bandpower.Options
	var parts partFlags
	cmd := &cobra.Command{
		Use:   "compute bandpower DATASET VIEW",
		Short: "Compute each window's log band power, the baseline for embeddings",
		Long: `Compute the natural logarithm of Welch power in µV², for each channel of each window, in the bands
delta (1-4 Hz), theta (4-8), alpha (8-13), beta (13-30) and gamma (30-45). The view's embedding holds
the five bands of the first channel, then those of the second, and so on.`,
		Example: `  eeglake features compute bandpower mmi power
  eeglake probe power`,
		Args: arguments("bandpower", "DATASET", "VIEW"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] != "bandpower" {
				return asInvalid(wording.Unknown("feature", args[0], []string{"bandpower"}))
			}
			return a.runInParts(cmd.Context(), &parts, args, options.Where, func(where string) error {
				options.Where = where
				return a.computeBandPower(cmd.Context(), args[1], args[2], options)
			})
		},
	}
	cmd.Flags().StringVar(&options.Where, "where", "", "use only the windows that pass this filter")
	cmd.Flags().BoolVar(&options.Replace, "replace", false, "drop the view's rows first, whatever made them")
	parts.add(cmd)
	return cmd
}

func (a *app) computeBandPower(ctx context.Context, dataset, view string, options bandpower.Options) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	p, stop := a.startProgress("band power")
	options.Progress = p.count
	options.Warn = a.warn
	commit, err := bandpower.Compute(ctx, lk, dataset, view, options)
	stop()
	if err != nil {
		return blameData(fault.Mismatch, err)
	}
	return a.printCommit(commit)
}
