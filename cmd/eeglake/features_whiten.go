package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
)

func newWhitenViewCommand(a *app) *cobra.Command {
	var options featurestore.WhitenOptions
	var fit whiteningFlags
	cmd := &cobra.Command{
		Use:   "whiten VIEW OUTPUT",
		Short: "Centre and whiten a view's embeddings, which makes their neighbours more alike",
		Long: `Subtract the embeddings' mean, keep their first principal axes, and even out those axes' variance.
The transform is fitted on the train split and stored with OUTPUT. Rows that are added to OUTPUT
later go through it too, and so does a query from a file.`,
		Example: `  eeglake features whiten raw emb
  eeglake features whiten raw-clinic emb-clinic --like emb`,
		Args:              arguments("VIEW", "OUTPUT"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.WhiteningOptions, err = fit.options(cmd); err != nil {
				return err
			}
			return a.whitenView(cmd.Context(), args[0], args[1], options)
		},
	}
	fit.add(cmd)
	cmd.Flags().StringVar(&options.Where, "where", "", "fit on the rows that pass this filter (default: the train split)")
	cmd.Flags().StringVar(&options.Like, "like", "", "use the whitening of this `view`, so that the two can be compared")
	cmd.Flags().BoolVar(&options.Replace, "replace", false, "drop the output's rows and its whitening first")
	return cmd
}

func (a *app) whitenView(ctx context.Context, name, output string, options featurestore.WhitenOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	view, err := a.openView(ctx, name)
	if err != nil {
		return err
	}
	p, stop := a.startProgress("whitening")
	options.Progress = p.count
	options.Warn = a.warn
	commit, err := featurestore.Whiten(ctx, lk, view, output, options)
	stop()
	if err != nil {
		return err
	}
	return a.printCommit(commit)
}

// whiteningFlags are those that the whitening of a view and of a run share.
type whiteningFlags struct {
	dims     int
	strength float64
}

func (f *whiteningFlags) add(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.dims, "dims", 128, "the most principal axes to keep")
	cmd.Flags().Float64Var(&f.strength, "strength", 0.5, "from 0, which only centres, to 1, which gives all axes one variance")
}

// options leaves at zero what was not given.
func (f *whiteningFlags) options(cmd *cobra.Command) (options featurestore.WhiteningOptions, err error) {
	if f.dims < 1 {
		return options, usagef("--dims must be at least 1")
	}
	if cmd.Flags().Changed("dims") {
		options.Dims = f.dims
	}
	if cmd.Flags().Changed("strength") {
		options.Strength = &f.strength
	}
	return options, options.Validate()
}
