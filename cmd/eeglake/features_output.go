package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/eeglake/eeglake/export"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/wording"
)

const formatTable = "table"

// rowOutput says where rows go, and in which format.
type rowOutput struct {
	file, format string
	noun         string // what a row is, if it has a better name
}

func (o *rowOutput) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&o.file, "output", "o", "", "write to this file or s3:// URL instead of stdout")
	cmd.Flags().StringVar(&o.format, "format", "", "table, json, csv, parquet or arrow (default: by the output's extension)")
}

func (o *rowOutput) toStdout() bool { return o.file == "" || o.file == "-" }

// resolve settles the format, before any work is done.
func (o *rowOutput) resolve(a *app) error {
	o.format = cmp.Or(o.format, frameio.FormatOf(o.file))
	formats := append([]string{formatTable}, frameio.Formats...)
	switch {
	case o.format == "" && !o.toStdout():
		return usagef("cannot tell the format of %s; end its name in .parquet, .arrow, .csv or .json, or give --format", o.file)
	case o.format == "" && a.json:
		o.format = frameio.FormatJSON
	case o.format == "":
		o.format = formatTable
	case !slices.Contains(formats, o.format):
		return asInvalid(wording.Unknown("format", o.format, formats))
	case o.format == frameio.FormatArrow && o.toStdout():
		o.format = frameio.FormatArrowStream
	}
	stdout, isFile := a.stdout.(*os.File)
	binary := o.format == frameio.FormatParquet || o.format == frameio.FormatArrowStream
	if binary && o.toStdout() && isFile && term.IsTerminal(int(stdout.Fd())) {
		return usagef("this format is not for a terminal; give -o FILE, or a pipe")
	}
	return nil
}

// rowBatches is a table that comes in parts.
type rowBatches = iter.Seq2[frame.Frame, error]

// writeRows writes batches as one table, of total rows if that is not 0. A file appears only if all
// of it could be written.
func (a *app) writeRows(ctx context.Context, o rowOutput, fields []frame.Field, batches rowBatches, total int) error {
	if o.toStdout() { // without a bar, which would run into the rows, also behind a pipe to a pager
		if o.format == formatTable {
			_, err := printRows(a.results(), fields, batches)
			return err
		}
		return frameio.WriteAll(ctx, a.results(), o.format, fields, batches, func(int64) {})
	}
	p, stop := a.startProgress("writing")
	rows, err := o.save(ctx, fields, batches, export.RowOptions{Total: int64(total), Progress: p.count})
	stop()
	if err != nil {
		return err
	}
	return a.print(map[string]any{"file": o.file, "rows": rows}, func(t *textTable) {
		t.linef("wrote %s to %s", wording.Count(rows, cmp.Or(o.noun, "row")), o.file)
	})
}

func (o *rowOutput) save(ctx context.Context, fields []frame.Field, batches rowBatches, opts export.RowOptions) (int64, error) {
	if o.format != formatTable {
		opts.Format = export.Format(o.format)
		result, err := export.Rows(ctx, o.file, fields, batches, opts)
		return result.Rows, err
	}
	folder, key, err := bucket.OpenFile(ctx, o.file)
	if err != nil {
		return 0, err
	}
	var text bytes.Buffer
	rows, err := printRows(&text, fields, batches)
	if err != nil {
		return 0, err
	}
	return rows, folder.Put(ctx, key, text.Bytes())
}

func (a *app) writeFrame(ctx context.Context, o rowOutput, rows frame.Frame) error {
	return a.writeRows(ctx, o, rows.Fields(), rows.Batches(frameio.BatchRows(rows.Fields())), rows.Len())
}

// printRows shows rows to people. It aligns some thousands at a time, so it need not hold them all.
func printRows(out io.Writer, fields []frame.Field, batches rowBatches) (rows int64, err error) {
	const alignedRows = 2000
	var printed int64
	buffered := bufio.NewWriterSize(out, 64<<10)
	t := newTextTable(buffered)
	cells := make([]any, len(fields))
	for i, field := range fields {
		cells[i] = field.Name
	}
	t.row(cells...)
	for batch, err := range batches {
		if err != nil {
			return 0, err
		}
		for row := range batch.Len() {
			for i, c := range batch {
				cells[i] = shortValue(c.Value(row))
			}
			t.row(cells...)
		}
		rows += int64(batch.Len())
		if rows-printed < alignedRows {
			continue
		}
		printed = rows
		if err := t.flush(); err != nil {
			return 0, err
		}
	}
	return rows, cmp.Or(t.flush(), buffered.Flush())
}

func shortValue(value any) any {
	const elementsShown = 3
	switch v := value.(type) {
	case nil:
		return "-"
	case float64:
		return fmt.Sprintf("%.7g", v)
	case time.Time:
		return v.Format("2006-01-02 15:04:05.999")
	case []float32:
		text := fmt.Sprintf("%.4g", v[:min(len(v), elementsShown)])
		if len(v) > elementsShown {
			return fmt.Sprintf("%s … %d values]", strings.TrimSuffix(text, "]"), len(v))
		}
		return text
	}
	return value
}
