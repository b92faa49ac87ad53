package main

import (
	"context"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/eeglake/eeglake/export"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

func newExportCommand(a *app) *cobra.Command {
	o := export.Options{ShardBytes: export.DefaultShardBytes}
	cmd := &cobra.Command{
		Use:   "export NAME OUT",
		Short: "Write a dataset or feature view as Arrow, Parquet, npy or CSV",
		Long: `Write a dataset or feature view to a path or an S3 URL. Its rows are in the same order in every format.

  arrow    Arrow IPC files, fit for memory mapping; the signal is a channels × samples tensor
  parquet  the signal is a plain list of floats, channel after channel
  npy      the signal alone, as windows × channels × samples; or a view's embeddings
  csv      all columns but the signal

OUT is one file for a view, for npy and csv, or if it has the format's extension. Otherwise it is a new folder of files.
An OUT of - is standard output.`,
		Example: `  eeglake export mmi mmi-shards --format arrow
  eeglake export mmi test.npy --where 'split == "test"'
  eeglake export mmi test.csv --where 'split == "test"' --columns subject_id,label`,
		Args: arguments("NAME", "OUT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.runExport(cmd.Context(), args[0], args[1], o)
		},
	}
	cmd.Flags().StringVar((*string)(&o.Format), "format", "", "arrow, parquet, npy or csv (default by OUT's extension, else arrow)")
	cmd.Flags().StringVar(&o.Where, "where", "", `a filter, such as 'split == "train" && qc_ok'`)
	cmd.Flags().StringSliceVar(&o.Columns, "columns", nil, "columns to write besides the key (default all)")
	cmd.Flags().Var((*byteSize)(&o.ShardBytes), "shard-size", "the size at which a folder's next file is begun")
	formats := []string{string(export.Arrow), string(export.Parquet), string(export.NPY), string(export.CSV)}
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (a *app) runExport(ctx context.Context, name, out string, o export.Options) error {
	if err := o.Validate(out); err != nil {
		return err
	}
	if out == "-" {
		if err := a.readyStdoutFor(o.Format); err != nil {
			return err
		}
	}
	o.Stdout = a.stdout
	o.Warn = a.warn
	lk, ref, err := a.findTable(ctx, name)
	if err != nil {
		return err
	}
	write := export.Dataset
	if ref.Kind == lake.View {
		write = export.View
	}
	progress, stop := a.startProgress("exporting")
	o.Progress = progress.count
	result, err := write(ctx, lk, ref.String(), out, o)
	stop()
	if err != nil || out == "-" {
		return err
	}
	return a.print(result, func(t *textTable) {
		t.linef("wrote %s of %s@%d to %s (%s, %s)",
			wording.Count(result.Rows, "row"), result.Name, result.Version, out, result.Format, humanize.Bytes(uint64(result.Bytes)))
	})
}

// readyStdoutFor refuses to mix an export with JSON, or to show a binary one on a terminal.
func (a *app) readyStdoutFor(format export.Format) error {
	if a.json {
		return usagef("--json prints to standard output, so the export cannot go there too")
	}
	if file, ok := a.stdout.(*os.File); ok && format != export.CSV && term.IsTerminal(int(file.Fd())) {
		return usagef("that format is binary: pipe it into a program or a file, or add --format csv")
	}
	a.wroteResult = true
	return nil
}
