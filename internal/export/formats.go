package export

import (
	"errors"
	"io"
	"path"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/eeglake/eeglake/internal/arrowbatch"
	"github.com/eeglake/eeglake/internal/csvout"
	"github.com/eeglake/eeglake/internal/npy"
	"github.com/eeglake/eeglake/internal/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// Format is a kind of file, and its extension.
type Format string

// The formats.
const (
	Arrow   Format = "arrow"
	Parquet Format = "parquet"
	NPY     Format = "npy"
	CSV     Format = "csv"
)

// Formats lists the formats' names.
var Formats = []string{string(Arrow), string(Parquet), string(NPY), string(CSV)}

// FormatOf returns the format that a file's name implies, or "".
func FormatOf(name string) Format {
	switch format := Format(strings.TrimPrefix(strings.ToLower(path.Ext(name)), ".")); format {
	case Arrow, Parquet, NPY, CSV:
		return format
	case "feather":
		return Arrow
	}
	return ""
}

// encoder writes batches to one file.
type encoder struct {
	write func(*shards.Batch) error
	close func() error
}

// newEncoder starts a file. Only npy needs to know the number of windows that it will get.
func newEncoder(out io.Writer, format Format, layout shards.Layout, columns shardfile.Selection, windows int64) (encoder, error) {
	switch format {
	case Arrow:
		converter := arrowbatch.New(layout, columns, nil)
		w, err := ipc.NewFileWriter(&positioned{Writer: out}, ipc.WithSchema(converter.Schema))
		return encoder{func(b *shards.Batch) error { return w.Write(converter.Record(b)) }, w.Close}, err
	case Parquet:
		w, err := shardfile.NewListWriter(out, layout, columns)
		return encoder{func(b *shards.Batch) error { return w.Write(b.Windows, b.Signal) }, w.Close}, err
	case NPY:
		_, err := out.Write(npy.Header(layout.DType.Bytes(), int(windows), len(layout.Channels), layout.Samples))
		write := func(b *shards.Batch) error {
			_, err := out.Write(arrowbatch.SignalBytes(b))
			return err
		}
		return encoder{write, func() error { return nil }}, err
	}
	w := csvout.NewWriter(out, columns.Names())
	return encoder{func(b *shards.Batch) error { return writeCSV(w, columns.Columns, b.Windows) }, w.Flush}, nil
}

func writeCSV(w *csvout.Writer, columns []shardfile.Column, windows []shards.Window) error {
	cells := make([]any, len(columns))
	for row := range windows {
		for i, c := range columns {
			cells[i] = c.Value(&windows[row])
			if narrow, ok := c.Field(&windows[row]).(*float32); ok {
				cells[i] = *narrow // prints without the digits that widening would invent
			}
		}
		if err := w.Row(cells...); err != nil {
			return err
		}
	}
	return nil
}

// positioned lets Arrow's file writer, which seeks only to learn where it is, write to a stream.
type positioned struct {
	io.Writer
	offset int64
}

func (p *positioned) Write(data []byte) (int, error) {
	n, err := p.Writer.Write(data)
	p.offset += int64(n)
	return n, err
}

func (p *positioned) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.New("cannot seek in an export")
	}
	return p.offset, nil
}
