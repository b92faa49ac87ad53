package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore/projection"
	"github.com/eeglake/eeglake/lake"
)

func newProjectCommand(a *app) *cobra.Command {
	var options projection.Options
	cmd := &cobra.Command{
		Use:   "project VIEW [OUTVIEW]",
		Short: "Add PCA or t-SNE coordinates for a view's rows",
		Long: `Lay a view's rows out on a plane, and write them with the columns x and y to OUTVIEW, which is
VIEW-pca or VIEW-tsne by default. Running it again replaces OUTVIEW's rows, as a new version.`,
		Example: `  eeglake features project emb --method tsne
  eeglake export emb-tsne map.csv --format csv`,
		Args:              arguments("VIEW", "[OUTVIEW]"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			ref, err := lake.ParseRef(args[0])
			if err != nil {
				return asInvalid(err)
			}
			if !(options.TSNE.Perplexity >= 1) || options.TSNE.Steps < 1 || options.MaxRows < 0 {
				return usagef("--perplexity and --steps are at least 1, and --max-rows cannot be negative")
			}
			args = append(args, ref.Name+"-"+options.Method)
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			p, stop := a.startProgress("projecting")
			options.TSNE.Progress = p.count
			commit, err := projection.Project(cmd.Context(), lk, args[0], args[1], options)
			stop()
			if err != nil {
				return err
			}
			return a.printCommit(commit)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Method, "method", "pca", "pca or tsne")
	flags.StringVar(&options.Where, "where", "", "project only the rows that pass this filter")
	flags.StringSliceVar(&options.Columns, "columns", nil, "the features (default: the embedding, or else every numeric column)")
	flags.IntVar(&options.MaxRows, "max-rows", 0, "project a fixed sample of this many rows (default: all)")
	flags.Float64Var(&options.TSNE.Perplexity, "perplexity", 30, "about how many neighbours t-SNE keeps close")
	flags.IntVar(&options.TSNE.Steps, "steps", 1000, "t-SNE's steps")
	return cmd
}
