package export

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

const (
	batchBytes   = 16 << 20 // of signal in an Arrow record or a Parquet row group
	maxBatchRows = 8192
)

// Dataset writes a dataset's windows, by recording and time, to a path or S3 URL. That is one file,
// which it replaces, for npy and CSV or if it has the format's extension. Otherwise it is a new
// folder of files. A failed export leaves nothing behind.
func Dataset(ctx context.Context, lk *lake.Lake, name, location string, o Options) (Result, error) {
	if err := o.Validate(location); err != nil {
		return Result{}, err
	}
	o = o.withDefaults(location)
	d, err := shards.Open(ctx, lk, name)
	if err != nil {
		return Result{}, err
	}
	columns, err := o.selection(d.Layout())
	if err != nil {
		return Result{}, err
	}
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{d}, shards.LoaderOptions{
		Where: o.Where, NoShuffle: true, NoSignal: !columns.Signal, KeepFloat16: o.Format != Parquet,
		Batch: min(max(batchBytes/d.Layout().WindowBytes(), 1), maxBatchRows),
	})
	if err != nil {
		return Result{}, err
	}
	defer loader.Close()
	to, err := openDestination(ctx, location, o, o.Format == NPY || o.Format == CSV)
	if err != nil {
		return Result{}, err
	}
	job := datasetExport{Options: o, loader: loader, columns: columns, to: to}
	for job.rows < loader.Plan().Samples {
		if err := to.writeFile(ctx, job.fillFile); err != nil {
			return Result{}, err
		}
	}
	return to.result(d.Pin().Name, d.Pin().Version, job.rows), nil
}

const sameOrder = "whose rows are in the same order"

func (o Options) selection(layout shards.Layout) (shardfile.Selection, error) {
	columns, err := shardfile.Select(layout, o.Columns)
	switch {
	case err != nil:
		return columns, fmt.Errorf("%w: %w", ErrInvalid, err)
	case o.Format == CSV && o.Columns != nil && columns.Signal:
		return columns, fmt.Errorf("%w: CSV cannot hold the signal; export that as npy, %s", ErrInvalid, sameOrder)
	case o.Format == NPY && o.Columns != nil && (!columns.Signal || len(o.Columns) > 1):
		return columns, fmt.Errorf("%w: npy holds only the signal; export the other columns as CSV, %s", ErrInvalid, sameOrder)
	}
	columns.Signal = columns.Signal && o.Format != CSV
	return columns, nil
}

type datasetExport struct {
	Options
	loader  *shards.Loader
	columns shardfile.Selection
	to      *destination
	rows    int64
}

func (e *datasetExport) fillFile(out *countingWriter) error {
	total := e.loader.Plan().Samples
	file, err := newEncoder(out, e.Format, e.loader.Layout(), e.columns, total)
	if err != nil {
		return err
	}
	for full := false; e.rows < total && !full; {
		batch, err := e.loader.Next()
		if err != nil {
			return err
		}
		if err := file.write(batch); err != nil {
			return err
		}
		e.rows += int64(batch.Len())
		e.Progress(e.rows, total)
		full = e.to.file == "" && out.bytes >= e.ShardBytes
	}
	return file.close()
}
