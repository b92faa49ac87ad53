package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/eeglake/eeglake/internal/bucket"
	"github.com/eeglake/eeglake/internal/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// DefaultShardBytes is the size at which a folder's next file is begun.
const DefaultShardBytes = 1_000_000_000

const (
	batchBytes   = 16 << 20 // of signal in an Arrow record or a Parquet row group
	maxBatchRows = 8192
)

// Options says what to export, and how.
type Options struct {
	Format     Format
	Columns    []string // nil for all that the format can hold
	Where      string
	ShardBytes int64 // 0 means DefaultShardBytes
	Progress   func(done, total int64)
}

// Result says what an export wrote.
type Result struct {
	Source string   `json:"source"` // NAME@VERSION
	Format Format   `json:"format"`
	Rows   int64    `json:"rows"`
	Bytes  int64    `json:"bytes"`
	Files  []string `json:"files"`
}

// ErrInvalid marks options that do not go together.
var ErrInvalid = errors.New("invalid export")

// Dataset writes a dataset's windows, by recording and time, to a path or S3 URL. That is one file,
// which it replaces, for npy and CSV or if it has the format's extension. Otherwise it is a new
// folder of files. A failed export leaves nothing behind.
func Dataset(ctx context.Context, d *shards.Dataset, location string, o Options) (Result, error) {
	columns, err := o.selection()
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
	to, err := openDestination(ctx, location, o.Format)
	if err != nil {
		return Result{}, err
	}
	job := datasetExport{Options: o, loader: loader, columns: columns, to: to}
	for job.rows < loader.Plan().Samples {
		if err := to.writeFile(ctx, job.fillFile); err != nil {
			return Result{}, err
		}
	}
	return to.result(d.String(), job.rows), nil
}

func (o *Options) selection() (shardfile.Selection, error) {
	columns, err := shardfile.Select(o.Columns)
	switch {
	case err != nil:
		return columns, fmt.Errorf("%w: %w", ErrInvalid, err)
	case o.Format == CSV && o.Columns != nil && columns.Signal:
		return columns, fmt.Errorf("%w: CSV cannot hold the signal; export that as npy, whose rows are in the same order", ErrInvalid)
	case o.Format == NPY && o.Columns != nil && (!columns.Signal || len(o.Columns) > 1):
		return columns, fmt.Errorf("%w: npy holds only the signal; export the other columns as CSV, whose rows are in the same order", ErrInvalid)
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

func (e *datasetExport) fillFile(out *positioned) error {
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
		if e.Progress != nil {
			e.Progress(e.rows, total)
		}
		full = e.to.file == "" && out.offset >= cmp.Or(e.ShardBytes, DefaultShardBytes)
	}
	return file.close()
}

// destination is a file, or a folder of numbered files.
type destination struct {
	folder  bucket.Bucket
	file    string // empty for a folder
	format  Format
	written []string
	bytes   int64
}

func openDestination(ctx context.Context, location string, format Format) (to *destination, err error) {
	to = &destination{format: format}
	if implied := FormatOf(location); implied != "" && implied != format {
		return nil, fmt.Errorf("%w: the name %s does not suit the format %s", ErrInvalid, location, format)
	} else if implied != "" || format == NPY || format == CSV {
		to.folder, to.file, err = bucket.OpenFile(ctx, location)
		return to, err
	}
	if to.folder, err = bucket.Open(ctx, location); err != nil {
		return nil, err
	}
	for info, err := range to.folder.List(ctx, "") {
		// Readers of a folder take all its files, so those of an earlier export would count twice.
		return nil, cmp.Or(err, fmt.Errorf("%s is not empty (it has %s); export to a new folder", location, info.Key))
	}
	return to, nil
}

// writeFile adds a file. If that fails, it deletes the earlier ones, which would pass for the whole.
func (d *destination) writeFile(ctx context.Context, fill func(*positioned) error) (err error) {
	defer func() {
		for i := 0; err != nil && i < len(d.written); i++ {
			err = errors.Join(err, d.folder.Delete(context.WithoutCancel(ctx), d.written[i]))
		}
	}()
	key := cmp.Or(d.file, fmt.Sprintf("part-%05d.%s", len(d.written), d.format))
	w, err := d.folder.NewWriter(ctx, key)
	if err != nil {
		return err
	}
	defer w.Abort()
	out := &positioned{Writer: w}
	if err := fill(out); err != nil {
		return err
	}
	if err := w.Commit(); err != nil {
		return err
	}
	d.written, d.bytes = append(d.written, key), d.bytes+out.offset
	return nil
}

func (d *destination) result(source string, rows int64) Result {
	r := Result{Source: source, Format: d.format, Rows: rows, Bytes: d.bytes}
	for _, key := range d.written {
		r.Files = append(r.Files, d.folder.URL(key))
	}
	return r
}
