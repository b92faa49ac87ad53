package shardfile

import (
	"io"

	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/where"
)

var signalListLeaf = leaf{name: SignalColumn, storage: storage{kind: where.FloatList, parquet: format.Float}}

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
	return w, w.emit([]byte(magic))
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
		size := len(levels.body) + len(Bytes(signal))
		header, err := w.pageHeader(pageShape{len(signal), 0, size, size})
		if err != nil {
			return err
		}
		chunks = append(chunks, signalListLeaf.chunk(w.size+int64(len(w.meta)), len(signal), len(header)+size, len(header)+size))
		w.meta = append(append(w.meta, header...), levels.body...)
	}
	w.footer = append(w.footer, footerGroup(len(w.footer), len(rows), chunks))
	if err := w.emit(w.meta); err != nil || !w.columns.Signal {
		return err
	}
	return w.emit(Bytes(signal))
}

// Close writes the footer.
func (w *ListWriter) Close() error {
	var all []leaf
	for _, c := range w.columns.Columns {
		all = append(all, c.leaf())
	}
	if w.columns.Signal {
		all = append(all, signalListLeaf)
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
