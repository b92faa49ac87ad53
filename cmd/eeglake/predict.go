package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newPredictCommand(a *app) *cobra.Command {
	var options train.PredictOptions
	cmd := &cobra.Command{
		Use:   "predict RUN DATASET VIEW",
		Short: "Classify a dataset's windows with a fine-tuned run",
		Long: `Classify each window of a dataset with a fine-tuned run, and write a view with the columns
predicted, confidence and probabilities. Ingest new recordings with --like the run's dataset.`,
		Example: `  eeglake ingest ./new-recordings new --like mmi
  eeglake predict tuned new new-labels`,
		Args:              arguments("RUN", "DATASET", "VIEW"),
		ValidArgsFunction: a.completeNames(lake.Run, lake.Dataset, lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			progress, stop := a.startProgress("predict")
			options.Progress = progress.count
			options.Warn = a.warn
			r, err := train.Predict(cmd.Context(), lk, args[0], args[1], args[2], options)
			stop()
			if err != nil {
				return err
			}
			return a.print(r, func(t *textTable) {
				t.linef("%s@%d: %s classified", r.View, r.Version, wording.Count(r.Windows, "window"))
				for _, class := range r.Classes {
					t.row(class, r.Predicted[class])
				}
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Where, "where", "", "classify only the windows that pass this filter")
	flags.IntVar(&options.Batch, "batch", 16, "windows in a batch, on all devices together")
	flags.BoolVar(&options.Force, "force", false, "go on with a dataset that was preprocessed differently from the run's")
	flags.BoolVar(&options.Replace, "replace", false, "drop the view's rows first, whatever made them")
	backendFlags(flags, &options.Backend, &options.Devices)
	return cmd
}
