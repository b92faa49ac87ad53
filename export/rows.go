package export

import (
	"cmp"
	"context"
	"iter"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/frameio"
)

// RowOptions says how [Rows] writes.
type RowOptions struct {
	// Format is Arrow, Parquet, CSV, "json" or "arrows", which is an Arrow stream. "" goes by the
	// location's extension, or else is Arrow.
	Format Format
	// Total is the number of rows, which Progress passes on; 0 if it is unknown.
	Total    int64
	Progress func(done, total int64) // may be nil
}

// Rows writes batches that have these fields as one table, to a path or an S3 URL, which it
// replaces. The result has no name and no version.
func Rows(
	ctx context.Context, location string, fields []frame.Field, batches iter.Seq2[frame.Frame, error], o RowOptions,
) (Result, error) {
	folder, file, err := bucket.OpenFile(ctx, location)
	if err != nil {
		return Result{}, err
	}
	to := &destination{folder: folder, file: file, format: cmp.Or(o.Format, formatOf(location), Arrow)}
	var written int64
	err = to.writeFile(ctx, func(out *countingWriter) error {
		return frameio.WriteAll(ctx, out, string(to.format), fields, batches, func(rows int64) {
			written = rows
			if o.Progress != nil {
				o.Progress(rows, o.Total)
			}
		})
	})
	if err != nil {
		return Result{}, err
	}
	return to.result("", 0, written), nil
}
