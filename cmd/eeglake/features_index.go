package main

import (
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
)

func newIndexCommand(a *app) *cobra.Command {
	var options featurestore.IndexOptions
	cmd := &cobra.Command{
		Use:   "index VIEW",
		Short: "Build a view's approximate search index, and measure its recall",
		Long: `Build a view's approximate search index, and measure its recall.

The index is kept in the lake, as a new version of the view. Searches stay right when the view
changes: they skip removed rows and compare exactly with new ones, until the index is built again.`,
		Example: `  eeglake features index emb
  eeglake features index emb --metric l2 --recall 0.99`,
		Args:              arguments("VIEW"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			p, stop := a.startProgress("indexing")
			options.Progress = p.count
			info, err := featurestore.BuildIndex(cmd.Context(), lk, args[0], options)
			stop()
			if err != nil {
				return err
			}
			v, err := featurestore.Open(cmd.Context(), lk, args[0])
			if err != nil {
				return err
			}
			return a.print(struct {
				View    string `json:"view"`
				Version int64  `json:"version"`
				featurestore.IndexInfo
			}{v.Name(), v.Version(), info}, func(t *textTable) { t.linef("%s: %s", v, describeIndex(info)) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar((*string)(&options.Metric), "metric", string(featurestore.Cosine), "cosine, dot or l2")
	flags.Float64Var(&options.Recall, "recall", 0.95, "the recall@10 that searches should reach by default")
	flags.IntVar(&options.Lists, "lists", 0, "the number of clusters (default: the square root of the rows)")
	flags.StringVar(&options.Column, "column", "", "the vectors to index (default embedding)")
	return cmd
}

func describeIndex(info featurestore.IndexInfo) string {
	return fmt.Sprintf("%s index of %s rows (%s); recall@10 %.3f, measured at %d of %d lists",
		info.Metric, wholeNumber(int64(info.Rows)), humanize.Bytes(uint64(info.Bytes)), info.Recall, info.Probes, info.Lists)
}
