package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/eval"
)

func newProbeCommand(a *app) *cobra.Command {
	var opts eval.ViewOptions
	var c, k []float64
	cmd := &cobra.Command{
		Use:   "probe VIEW",
		Short: "Measure how well a view's features predict labels for unseen subjects",
		Long: `Fit a simple classifier to a view's features, and test it on other subjects.

A corpus with an official split is tested on that; any other in five folds of subjects. The
result says if test subjects were seen in pretraining or by the corpus scaler.

With --target it predicts a number, by ridge regression. With --save it is kept as a run, which
"eeglake predict" applies to any view of the same method; a handful of labels is enough for that.`,
		Example: `  eeglake probe emb
  eeglake probe emb --folds 4 --where 'label in ["eyes_open", "eyes_closed"]'
  eeglake probe emb --classifier knn -k 5,20,50 --labels participants.tsv --label group
  eeglake probe emb --target age
  eeglake probe emb --labels few.csv --save spikes`,
		Args:              arguments("VIEW"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			opts.Settings = append(c, k...)
			if opts.Classifier == "knn" && c != nil || opts.Classifier != "knn" && k != nil {
				return usagef("--c goes with --classifier logistic or ridge, and -k with --classifier knn")
			}
			if opts.Replace && opts.Save == "" {
				return usagef("--replace needs --save")
			}
			if opts.Target != "" && !cmd.Flags().Changed("classifier") {
				opts.Classifier = "ridge"
			}
			if err := opts.Probe.Check(); err != nil {
				return asInvalid(err)
			}
			if err := checkFoldFlags(cmd, opts.FoldOptions); err != nil {
				return err
			}
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			p, stop := a.startProgress("probing")
			opts.Progress = p.count
			result, err := eval.ProbeView(cmd.Context(), lk, args[0], opts)
			stop()
			if err != nil {
				return err
			}
			return a.printResult(result)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Where, "where", "", "use only the rows that pass this filter")
	flags.StringSliceVar(&opts.Columns, "columns", nil, "the features (default: the embedding, or else every numeric column)")
	addLabelFlags(cmd, &opts.Label, &opts.Target, &opts.LabelFile)
	flags.StringVar(&opts.Classifier, "classifier", "logistic", "logistic, knn, or with --target ridge")
	flags.Float64SliceVar(&c, "c", nil, "the inverse of the L2 penalty (default 1); of several, validation subjects choose")
	flags.Float64SliceVarP(&k, "k", "k", nil, "the neighbours that vote (default 20); of several, validation subjects choose")
	flags.BoolVar(&opts.Unweighted, "unweighted", false, "do not give rare classes more weight")
	flags.IntVar(&opts.MaxRows, "max-rows", 0, "use a fixed sample of this many rows (default: all)")
	flags.StringVar(&opts.Save, "save", "", "keep the classifier as a run of this `name`")
	flags.BoolVar(&opts.Replace, "replace", false, "with --save: replace a classifier of that name")
	addEvaluationFlags(cmd, &opts.FoldOptions, &opts.ScoreOptions)
	return cmd
}
