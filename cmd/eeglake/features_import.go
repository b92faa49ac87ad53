package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
)

func newImportCommand(a *app) *cobra.Command {
	var options featurestore.ImportOptions
	cmd := &cobra.Command{
		Use:   "import FILE VIEW",
		Short: "Upsert a Parquet, Arrow, CSV or .npy file into a view",
		Long: `Upsert a Parquet, Arrow, CSV or .npy file into a view, which is created if need be.

A row replaces the stored row of its key. A wrong dimension, a NaN or a repeated key is refused
with its row, counted from 1 below any header, and then nothing is written. FILE may be an s3://
URL, or - for stdin.`,
		Example: `  eeglake features import scores.csv scores --key recording_id
  eeglake features import labram.parquet labram --dataset mmi
  eeglake features import vectors.npy labram --keys window_ids.txt`,
		Args: arguments("FILE", "VIEW"),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			p, stop := a.startProgress("importing")
			options.Progress = p.count
			options.Warn = a.warn
			commit, err := featurestore.Import(cmd.Context(), lk, args[0], args[1], options)
			stop()
			if err != nil {
				return blameData(fault.BadInput, err)
			}
			return a.printCommit(commit)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Key, "key", "", "the column that identifies a row (default: the view's, or window_id)")
	flags.StringVar(&options.KeyFile, "keys", "",
		"for a .npy file: its rows' keys, one on each line, or a table with the key column")
	flags.StringVar(&options.VectorPrefix, "vector", "",
		"gather the numbered columns with this prefix, such as e for e0, e1, …, into the embedding")
	flags.BoolVar(&options.History, "history", false,
		"keep a row for each key and event_time, so that no import replaces a newer one")
	flags.StringVar(&options.Model, "model", "", "the name of the model that made the features; two models never share a view")
	flags.StringVar(&options.Checkpoint, "checkpoint", "", "a checksum of that model's weights")
	flags.StringArrayVar(&options.TrainedOn, "trained-on", nil,
		"a dataset that the model was trained on, so that a score can warn of leakage (repeatable)")
	flags.StringVar(&options.Dataset, "dataset", "", "take subject, split, label and times from this dataset's windows")
	flags.BoolVar(&options.Replace, "replace", false, "replace all of the view's rows and columns")
	return cmd
}
