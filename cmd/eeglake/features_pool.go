package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
)

func newPoolCommand(a *app) *cobra.Command {
	var options featurestore.PoolOptions
	memory := byteSize(256_000_000)
	cmd := &cobra.Command{
		Use:   "pool VIEW OUTVIEW",
		Short: "Aggregate a view's features by recording or subject",
		Long: `Aggregate a view's features by recording or subject.

A label is kept where the rows that have one agree, and event_time is the latest of the rows'.
Running it again replaces OUTVIEW's rows, as a new version.`,
		Example: `  eeglake features pool emb emb-recordings --by recording_id
  eeglake features pool emb emb-rest --by subject_id --where 'label == "rest"'`,
		Args:              arguments("VIEW", "OUTVIEW"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			v, err := featurestore.Open(cmd.Context(), lk, args[0])
			if err != nil {
				return err
			}
			p, stop := a.startProgress("pooling")
			options.Memory = int(memory)
			options.Progress = p.count
			options.Warn = a.warn
			commit, err := featurestore.Pool(cmd.Context(), lk, v, args[1], options)
			stop()
			if err != nil {
				return err
			}
			return a.printCommit(commit)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.By, "by", featurestore.RecordingID, "recording_id, subject_id or another text column")
	flags.StringVar(&options.Statistic, "statistic", "mean", "mean, std, min or max")
	flags.StringVar(&options.Where, "where", "", "pool only the rows that pass this filter")
	flags.Var(&memory, "memory", "for the running totals; with less, the view is read more often")
	flags.BoolVar(&options.Replace, "replace", false, "replace an OUTVIEW that was not pooled from VIEW")
	return cmd
}
