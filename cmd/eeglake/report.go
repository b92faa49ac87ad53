package main

import (
	"bytes"
	"context"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake"
)

func newReportCommand(a *app) *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "report NAME [-o FILE.html]",
		Short: "Show a dataset, run or view in one HTML file",
		Long: `Write a report as one HTML file, which opens offline and needs no server.

  dataset  a data card: contents, what was left out, channels, amplitudes, spectra, windows, methods
  run      its curves and a reconstruction or, after fine-tuning, the confusion matrix and ROC curve
  view     a t-SNE map, a check for collapse, probe scores and lineage

To page through recordings and search for similar windows, open the explorer of "eeglake serve".`,
		Example:           "  eeglake report mmi -o mmi.html\n  eeglake report mmi@3 -o before.html",
		Args:              arguments("NAME"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.Run, lake.View),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.runReport(cmd.Context(), args[0], file) },
	}
	cmd.Flags().StringVarP(&file, "output", "o", "", "the .html file or s3:// URL to write (default NAME.html)")
	return cmd
}

func (a *app) runReport(ctx context.Context, name, file string) error {
	// The file is replaced, so a slip must not hit one that holds data.
	if extension := strings.ToLower(path.Ext(file)); file != "" && extension != ".html" && extension != ".htm" {
		return usagef("a report is an HTML file; give -o a name that ends in .html, not %q", file)
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	ref, err := lk.Find(ctx, name)
	if err != nil {
		return err
	}
	if file == "" {
		file = ref.Name + ".html"
	}
	if err := a.writeReport(ctx, lk, ref.Kind, ref.String(), file); err != nil {
		return err
	}
	return a.print(map[string]any{"kind": ref.Kind, "name": ref.Name, "file": file}, func(t *textTable) {
		t.linef("wrote the report of the %s %s to %s", ref.Kind, ref, file)
	})
}

// writeReport replaces file in one step, and prints nothing but progress.
func (a *app) writeReport(ctx context.Context, lk *lake.Lake, kind lake.Kind, name, file string) error {
	folder, key, err := bucket.OpenFile(ctx, file)
	if err != nil {
		return err
	}
	progress, stop := a.startProgress("report")
	r, err := report.Build(ctx, lk, kind, name, report.Options{Progress: progress.count})
	stop()
	if err != nil {
		return err
	}
	var page bytes.Buffer
	if err := r.WriteHTML(&page); err != nil {
		return err
	}
	return folder.Put(ctx, key, page.Bytes())
}
