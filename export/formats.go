package export

import (
	"io"

	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/text/csvout"
	"github.com/eeglake/eeglake/internal/text/npy"
	"github.com/eeglake/eeglake/shards"
)

// encoder writes batches to one file.
type encoder struct {
	write func(*shards.Batch) error
	close func() error
}

// newEncoder starts a file. Only npy needs to know the number of windows that it will get.
func newEncoder(out io.Writer, format Format, layout shards.Layout, columns shardfile.Selection, windows int64) (encoder, error) {
	switch format {
	case Arrow:
		records := frameio.NewWindowRecords(layout, columns, nil)
		w, err := frameio.NewArrowFileWriter(out, records.Schema)
		return encoder{func(b *shards.Batch) error { return w.Write(records.Record(b.Windows, b.SignalBytes())) }, w.Close}, err
	case Parquet:
		w, err := shardfile.NewListWriter(out, layout, columns)
		return encoder{func(b *shards.Batch) error { return w.Write(b.Windows, b.Signal) }, w.Close}, err
	case NPY:
		_, err := out.Write(npy.Header(layout.DType.Bytes(), int(windows), len(layout.Channels), layout.Samples))
		write := func(b *shards.Batch) error {
			_, err := out.Write(b.SignalBytes())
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
