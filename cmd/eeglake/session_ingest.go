package main

import (
	"context"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// newIngestSettingsCommand tells the client what it must know to save its recordings for an ingest.
func newIngestSettingsCommand(a *app) *cobra.Command {
	var flags ingestFlags
	cmd := &cobra.Command{
		Use:  "ingest-settings DATASET",
		Args: arguments("DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, opts, err := flags.resolve(cmd.Context(), a, args[0])
			if err != nil {
				return err
			}
			r, fixed, err := ingest.RecipeFor(cmd.Context(), lk, args[0], opts)
			if err != nil {
				return err
			}
			cache, _ := lake.CacheDir() // without one, the client takes a temporary folder
			return a.printJSON(map[string]any{"recipe": r, "fixed": fixed, "cache": cache})
		},
	}
	flags.add(cmd)
	return cmd
}

type preprocessFlags struct {
	from, to float64
	excerpt  bool
	columns  []string
}

// newPreprocessCommand writes a file's windows, as a dataset would hold them, as an Arrow stream.
func newPreprocessCommand(a *app) *cobra.Command {
	var f preprocessFlags
	cmd := &cobra.Command{
		Use:  "preprocess FILE DATASET",
		Args: arguments("FILE", "DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !(f.from >= 0 && f.to > f.from) {
				return usagef("--from cannot be negative, and --to must come after it")
			}
			f.excerpt = cmd.Flags().Changed("from") || cmd.Flags().Changed("to")
			d, err := a.openDataset(cmd.Context(), args[1])
			if err != nil {
				return err
			}
			return a.preprocess(cmd.Context(), args[0], d, f)
		},
	}
	cmd.Flags().Float64Var(&f.from, "from", 0, "the second at which the first window starts")
	cmd.Flags().Float64Var(&f.to, "to", math.Inf(1), "the second by which the last window ends")
	cmd.Flags().StringSliceVar(&f.columns, "columns", nil, "the columns besides window_id")
	return cmd
}

func (a *app) preprocess(ctx context.Context, file string, like *shards.Dataset, f preprocessFlags) error {
	r, err := recipe.Parse([]byte(like.Recipe()))
	if err != nil {
		return fmt.Errorf("the recipe of %s: %w", like, err)
	}
	layout := like.Layout()
	columns, err := shardfile.Select(layout, f.columns)
	if err != nil {
		return usagef("--columns: %w", err)
	}
	progress, stop := a.startProgress("preprocessing")
	defer stop()
	var records *frameio.WindowRecords
	var out *ipc.Writer
	var done int64
	write := func(w *shards.Window, signal []float32) error {
		if out == nil { // a native dataset leaves the channels to the file
			own := shards.Layout{Channels: w.Channels.Names, Rate: layout.Rate, Samples: layout.Samples, DType: window.Float32}
			records = frameio.NewWindowRecords(own, columns, nil)
			out = ipc.NewWriter(a.results(), ipc.WithSchema(records.Schema))
		}
		done++
		progress.count(done, 0)
		return out.Write(records.Record([]shards.Window{*w}, raw.Bytes(asStored(signal, layout.DType))))
	}
	if f.excerpt {
		err = ingest.Excerpt(ctx, file, r, f.from, f.to, write)
	} else {
		err = ingest.Preprocess(ctx, file, r, write)
	}
	if err != nil {
		return fmt.Errorf("cannot preprocess %s: %w", file, err)
	}
	return out.Close()
}

// asStored rounds a signal as a dataset of that type does.
func asStored(signal []float32, dtype window.DType) []float32 {
	if dtype != window.Float16 {
		return signal
	}
	half := make([]byte, 2*len(signal))
	raw.EncodeFloat16(half, signal)
	rounded := make([]float32, len(signal))
	raw.DecodeFloat16(rounded, half)
	return rounded
}
