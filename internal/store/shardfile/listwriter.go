package shardfile

import (
	"io"

	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/pqpage"
	"github.com/eeglake/eeglake/internal/where"
)

var signalListColumn = pqpage.Column{Name: SignalColumn, Type: coltype.Float32List}

// ListWriter writes windows as a Parquet file for other tools, in which the signal is a plain list
// of floats. The file's metadata holds the layout.
type ListWriter struct {
	out     io.Writer
	layout  Layout
	columns Selection
	size    int64
	footer  []format.RowGroup
	columnEncoder
}

// NewListWriter starts a file.
func NewListWriter(out io.Writer, layout Layout, columns Selection) (*ListWriter, error) {
	w := &ListWriter{out: out, layout: layout, columns: columns}
	return w, w.emit([]byte(pqpage.Magic))
}

// Write adds a row group.
func (w *ListWriter) Write(rows []Row, signal []float32) error {
	unknown := func(string) where.Stats { return where.Stats{} }
	chunks, err := w.encodeColumns(w.columns.Columns, rows, len(w.layout.Channels), w.size, unknown)
	if err != nil {
		return err
	}
	if w.columns.Signal {
		var levels page
		levels.appendListLevels(len(rows), w.layout.Values())
		size := len(levels.body) + len(raw.Bytes(signal))
		shape := pqpage.Header{Values: len(signal), PlainBytes: size, StoredBytes: size}
		header, err := w.pageHeader(shape)
		if err != nil {
			return err
		}
		chunks = append(chunks, signalListColumn.Chunk(w.size+int64(len(w.meta)), len(header), shape))
		w.meta = append(append(w.meta, header...), levels.body...)
	}
	w.footer = append(w.footer, footerGroup(len(w.footer), len(rows), chunks))
	if err := w.emit(w.meta); err != nil || !w.columns.Signal {
		return err
	}
	return w.emit(raw.Bytes(signal))
}

// Close writes the footer.
func (w *ListWriter) Close() error {
	all := parquetColumns(w.columns.Columns)
	if w.columns.Signal {
		all = append(all, signalListColumn)
	}
	footer, err := encodeFooter(all, w.footer, w.layout.Properties())
	if err != nil {
		return err
	}
	return w.emit(footer)
}

func (w *ListWriter) emit(data []byte) error {
	n, err := w.out.Write(data)
	w.size += int64(n)
	return err
}
