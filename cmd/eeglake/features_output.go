package main

import (
	"bufio"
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

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/wording"
)

const formatTable = "table"

// rowOutput says where rows go, and in which format.
type rowOutput struct{ file, format string }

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
		return usageError{wording.Unknown("format", o.format, formats)}
	case o.format == frameio.FormatArrow && o.toStdout():
		o.format = frameio.FormatArrowStream
	}
	stdout, isFile := a.stdout.(*os.File)
	if binary := o.format == frameio.FormatParquet || o.format == frameio.FormatArrowStream; binary && o.toStdout() && isFile && term.IsTerminal(int(stdout.Fd())) {
		return usagef("this format is not for a terminal; give -o FILE, or a pipe")
	}
	return nil
}

// writeRows writes batches as one table, of total rows if that is not 0. A file appears only if all
// of it could be written.
func (a *app) writeRows(ctx context.Context, o rowOutput, fields []frame.Field, batches iter.Seq2[frame.Frame, error], total int) error {
	if o.toStdout() { // a bar would run into the rows, also behind a pipe to a pager
		a.hush()
		_, err := encodeRows(a.stdout, o.format, fields, batches, func(int64) {})
		return err
	}
	b, key, err := bucket.OpenFile(ctx, o.file)
	if err != nil {
		return err
	}
	out, err := b.NewWriter(ctx, key)
	if err != nil {
		return err
	}
	defer out.Abort()
	p, stop := a.startProgress("writing")
	rows, err := encodeRows(out, o.format, fields, batches, func(done int64) { p.count(done, int64(total)) })
	stop()
	if err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	return a.print(map[string]any{"file": o.file, "rows": rows}, func(t *textTable) {
		t.linef("wrote %s rows to %s", wholeNumber(rows), o.file)
	})
}

func (a *app) writeFrame(ctx context.Context, o rowOutput, rows frame.Frame) error {
	return a.writeRows(ctx, o, rows.Fields(), rows.Batches(frameio.BatchRows(rows.Fields())), rows.Len())
}

func encodeRows(out io.Writer, format string, fields []frame.Field, batches iter.Seq2[frame.Frame, error], progress func(rows int64)) (rows int64, err error) {
	buffered := bufio.NewWriterSize(out, 64<<10)
	var w frameio.Writer
	if format == formatTable {
		w = newRowTable(buffered, fields)
	} else if w, err = frameio.NewWriter(buffered, format, fields); err != nil {
		return 0, err
	}
	for batch, err := range frameio.ReadAhead(batches) {
		if err != nil {
			return 0, err
		}
		if err := w.Write(batch); err != nil {
			return 0, err
		}
		rows += int64(batch.Len())
		progress(rows)
	}
	return rows, cmp.Or(w.Close(), buffered.Flush())
}

// rowTable shows rows to people. It aligns a batch at a time, so it need not hold them all.
type rowTable struct{ *textTable }

func newRowTable(out io.Writer, fields []frame.Field) rowTable {
	t := rowTable{newTextTable(out)}
	header := make([]any, len(fields))
	for i, field := range fields {
		header[i] = field.Name
	}
	t.row(header...)
	return t
}

func (t rowTable) Write(rows frame.Frame) error {
	cells := make([]any, len(rows))
	for row := range rows.Len() {
		for i, c := range rows {
			cells[i] = shortValue(c.Value(row))
		}
		t.row(cells...)
	}
	return t.flush()
}

func (t rowTable) Close() error { return t.flush() }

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
