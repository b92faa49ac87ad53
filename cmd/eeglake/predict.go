package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newPredictCommand(a *app) *cobra.Command {
	var options train.PredictOptions
	cmd := &cobra.Command{
		Use:   "predict RUN SOURCE VIEW",
		Short: "Classify windows with a fine-tuned run or a saved probe",
		Long: `Classify each window, and write a view with the columns predicted, confidence and probabilities.
For a numeric target, predicted is a number.

For a fine-tuned run, SOURCE is a dataset; ingest new recordings with --like the run's. For a
classifier that "eeglake probe --save" kept, it is a view of the method that the probe was fitted on.`,
		Example: `  eeglake ingest ./new-recordings new --like mmi
  eeglake predict tuned new new-labels
  eeglake predict spikes emb found --least-certain 20`,
		Args:              arguments("RUN", "SOURCE", "VIEW"),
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
			return a.print(r, func(t *textTable) { printPredictions(t, r) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Where, "where", "", "classify only the windows that pass this filter")
	flags.IntVar(&options.LeastCertain, "least-certain", 0,
		"list this many windows of the lowest confidence, to be labelled next")
	flags.IntVar(&options.Batch, "batch", 16, "windows in a batch, on all devices together")
	flags.BoolVar(&options.Force, "force", false, "go on with a dataset that was preprocessed differently from the run's")
	flags.BoolVar(&options.Replace, "replace", false, "drop the view's rows first, whatever made them")
	backendFlags(flags, &options.Backend, &options.Devices)
	return cmd
}

func printPredictions(t *textTable, r train.PredictResult) {
	if r.Target != "" {
		t.linef("%s@%d: %s predicted for %s", r.View, r.Version, r.Target, wording.Count(r.Windows, "window"))
		return
	}
	t.linef("%s@%d: %s classified", r.View, r.Version, wording.Count(r.Windows, "window"))
	for _, class := range r.Classes {
		t.row(class, r.Predicted[class])
	}
	if len(r.LeastCertain) > 0 {
		t.linef("")
		t.row("least certain", "predicted", "confidence")
	}
	for _, u := range r.LeastCertain {
		t.row(u.Key, u.Predicted, fmt.Sprintf("%.3f", u.Confidence))
	}
}
