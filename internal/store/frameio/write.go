package frameio

import (
	"bufio"
	"context"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/text/csvout"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// The formats that frames are written in.
const (
	FormatJSON        = "json"
	FormatCSV         = "csv"
	FormatParquet     = "parquet"
	FormatArrow       = "arrow" // the IPC file format, also known as Feather
	FormatArrowStream = "arrows"
)

// Formats lists them.
var Formats = []string{FormatJSON, FormatCSV, FormatParquet, FormatArrow, FormatArrowStream}

// FormatOf returns the format that a file's name calls for, or "".
func FormatOf(name string) string {
	switch extension := strings.ToLower(strings.TrimPrefix(path.Ext(name), ".")); {
	case slices.Contains(Formats, extension):
		return extension
	case extension == "feather", extension == "ipc":
		return FormatArrow
	case extension == "pq":
		return FormatParquet
	}
	return ""
}

// A Writer writes frames that have the same fields as one table.
type Writer interface {
	Write(frame.Frame) error
	// Close ends the table. It leaves the underlying writer open.
	Close() error
}

// NewWriter starts a table in one of the Formats.
func NewWriter(out io.Writer, format string, fields []frame.Field) (Writer, error) {
	switch format {
	case FormatJSON:
		return &jsonWriter{out: out, buffer: []byte{'['}}, nil
	case FormatCSV:
		return csvWriter{csvout.NewWriter(out, frame.Names(fields))}, nil
	case FormatParquet:
		return NewParquetWriter(out, fields)
	case FormatArrow:
		w, err := NewArrowFileWriter(out, ArrowSchema(fields))
		return arrowWriter{w}, err
	case FormatArrowStream:
		return arrowWriter{ipc.NewWriter(out, ipc.WithSchema(ArrowSchema(fields)))}, nil
	}
	return nil, wording.Unknown("format", format, Formats)
}

// WriteAll writes batches as one table, and reports the rows that are written after each.
func WriteAll(
	ctx context.Context, out io.Writer, format string,
	fields []frame.Field, batches iter.Seq2[frame.Frame, error], progress func(rows int64),
) error {
	buffered := bufio.NewWriterSize(out, 64<<10)
	w, err := NewWriter(buffered, format, fields)
	if err != nil {
		return err
	}
	var rows int64
	open := func(context.Context) iter.Seq2[frame.Frame, error] { return batches }
	for batch, err := range parallel.Prefetch(ctx, 1, open) {
		if err != nil {
			return err
		}
		if err := w.Write(batch); err != nil {
			return err
		}
		rows += int64(batch.Len())
		progress(rows)
	}
	if err := w.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}

// jsonWriter writes a list with one object on each line.
type jsonWriter struct {
	out    io.Writer
	buffer []byte
	rows   int
}

func (w *jsonWriter) Write(f frame.Frame) error {
	for row := range f.Len() {
		w.rows++
		if w.rows > 1 {
			w.buffer = append(w.buffer, ',')
		}
		w.buffer = AppendJSONRow(append(w.buffer, "\n  "...), f, row)
	}
	_, err := w.out.Write(w.buffer)
	w.buffer = w.buffer[:0]
	return err
}

func (w *jsonWriter) Close() error {
	if w.rows > 0 {
		w.buffer = append(w.buffer, '\n')
	}
	_, err := w.out.Write(append(w.buffer, "]\n"...))
	return err
}

type csvWriter struct{ *csvout.Writer }

func (w csvWriter) Write(f frame.Frame) error {
	cells := make([]any, len(f))
	for row := range f.Len() {
		for i, c := range f {
			cells[i] = c.Value(row)
		}
		if err := w.Row(cells...); err != nil {
			return err
		}
	}
	return nil
}

func (w csvWriter) Close() error { return w.Flush() }

type arrowWriter struct {
	records interface {
		Write(arrow.Record) error
		Close() error
	}
}

func (w arrowWriter) Write(f frame.Frame) error { return w.records.Write(ArrowRecord(f)) }
func (w arrowWriter) Close() error              { return w.records.Close() }

// NewArrowFileWriter starts an Arrow IPC file on a writer that cannot seek.
func NewArrowFileWriter(out io.Writer, schema *arrow.Schema) (*ipc.FileWriter, error) {
	return ipc.NewFileWriter(&positionWriter{Writer: out}, ipc.WithSchema(schema))
}

// positionWriter answers the only Seek that Arrow's file writer makes: where am I?
type positionWriter struct {
	io.Writer
	position int64
}

func (w *positionWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.position += int64(n)
	return n, err
}

func (w *positionWriter) Seek(int64, int) (int64, error) { return w.position, nil }
