package export

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/npy"
	"github.com/eeglake/eeglake/lake"
)

// View writes a feature view's rows, in the order in which they are stored, to one file.
func View(ctx context.Context, lk *lake.Lake, name, location string, o Options) (Result, error) {
	if err := o.Validate(location); err != nil {
		return Result{}, err
	}
	o = o.withDefaults(location)
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return Result{}, err
	}
	query := featurestore.Query{Where: o.Where, Columns: o.Columns}
	if o.Format == NPY && o.Columns == nil {
		query.Columns = []string{featurestore.Embedding}
	} else if o.Format != NPY && o.Columns != nil && !slices.Contains(o.Columns, view.Key()) {
		query.Columns = append([]string{view.Key()}, o.Columns...)
	}
	to, err := openDestination(ctx, location, o, true)
	if err != nil {
		return Result{}, err
	}
	var written int64
	err = to.writeFile(ctx, func(out *countingWriter) error {
		w, err := newViewWriter(ctx, out, o.Format, view, query)
		if err != nil {
			return err
		}
		for rows, err := range view.Scan(ctx, query) {
			if err != nil {
				return err
			}
			if err := w.Write(rows); err != nil {
				return err
			}
			written += int64(rows.Len())
			o.Progress(written, int64(view.Len()))
		}
		return w.Close()
	})
	return to.result(view.Name(), view.Version(), written), err
}

func newViewWriter(
	ctx context.Context, out io.Writer, format Format, view *featurestore.View, query featurestore.Query,
) (frameio.Writer, error) {
	fields, err := view.Select(query.Columns)
	if err != nil {
		return nil, err
	}
	if format != NPY {
		return frameio.NewWriter(out, string(format), fields)
	}
	if len(fields) != 1 || fields[0].Type != frame.Vector {
		return nil, fmt.Errorf("%w: npy holds one column of vectors; export the others as CSV, %s", ErrInvalid, sameOrder)
	}
	count := 0 // the header comes first, and states it
	for keys, err := range view.Scan(ctx, featurestore.Query{Where: query.Where, Columns: []string{view.Key()}}) {
		if err != nil {
			return nil, err
		}
		count += keys.Len()
	}
	_, err = out.Write(npy.Header(4, count, fields[0].Dim))
	return vectorWriter{out}, err
}

type vectorWriter struct{ out io.Writer }

func (w vectorWriter) Write(rows frame.Frame) error {
	_, err := w.out.Write(raw.Bytes(rows[0].Vectors))
	return err
}

func (vectorWriter) Close() error { return nil }
