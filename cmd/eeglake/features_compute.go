package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/featurestore/spectra"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

func newComputeCommand(a *app) *cobra.Command {
	var options bandpower.Options
	var parts partFlags
	cmd := &cobra.Command{
		Use:   "compute spectra|bandpower DATASET VIEW",
		Short: "Compute an embedding of each window that needs no training: spectra, or band power",
		Long: `Compute an embedding of each window that needs no training.

spectra describes 16 fixed sites of the scalp, from whichever channels lie near them: the level of
20 bands from 1 to 46 Hz, and how far each band's strongest second stands above that. It gives 640
values for any montage. "eeglake features whiten" makes them better to search.

bandpower is the classic baseline: the natural logarithm of Welch power in µV² in the bands delta
(1-4 Hz), theta (4-8), alpha (8-13), beta (13-30) and gamma (30-45). The embedding holds the five
bands of the first channel, then those of the second, and so on.`,
		Example: `  eeglake features compute spectra mmi raw
  eeglake features whiten raw emb
  eeglake features compute bandpower mmi power`,
		Args: arguments("spectra|bandpower", "DATASET", "VIEW"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if known := []string{"spectra", "bandpower"}; !slices.Contains(known, args[0]) {
				return asInvalid(wording.Unknown("feature", args[0], known))
			}
			return a.runInParts(cmd.Context(), &parts, args, options.Where, func(where string) error {
				options.Where = where
				return a.compute(cmd.Context(), args[0], args[1], args[2], options)
			})
		},
	}
	cmd.Flags().StringVar(&options.Where, "where", "", "use only the windows that pass this filter")
	cmd.Flags().BoolVar(&options.Replace, "replace", false, "drop the view's rows first, whatever made them")
	parts.add(cmd)
	return cmd
}

func (a *app) compute(ctx context.Context, feature, dataset, view string, options bandpower.Options) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	p, stop := a.startProgress(feature)
	options.Progress = p.count
	options.Warn = a.warn
	var commit featurestore.Commit
	if feature == "spectra" {
		commit, err = spectra.Compute(ctx, lk, dataset, view, spectra.Options(options))
	} else {
		commit, err = bandpower.Compute(ctx, lk, dataset, view, options)
	}
	stop()
	if err != nil {
		return blameData(fault.Mismatch, err)
	}
	return a.printCommit(commit)
}
