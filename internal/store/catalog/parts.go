package catalog

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress/zstd"
	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// A commit adds a small part. When enough have gathered they are merged, so that reading the
// catalog takes few requests and no commit rewrites much. A large commit adds several, so that no
// part takes long, or much memory, to encode or decode.
const (
	smallPartRows = 500
	maxSmallParts = 16
	maxPartRows   = 1 << 15
	parallelReads = 8
	rowsPerRead   = 256
)

// The default level takes longer to set up its tables than to compress a small part.
var compression = &zstd.Codec{Level: zstd.SpeedFastest}

type part struct {
	Path     string `json:"path"`
	Rows     int    `json:"rows"`
	Bytes    int    `json:"bytes"`
	Checksum string `json:"xxh3"`
}

// parts is a table of rows of type T.
type parts[T any] []part

func (ps parts[T]) paths() []string {
	var paths []string
	for _, p := range ps {
		paths = append(paths, p.Path)
	}
	return paths
}

// read returns all rows.
func (ps parts[T]) read(ctx context.Context, folder bucket.Bucket) ([]T, error) {
	return ps.readIf(ctx, folder, nil)
}

// readIf returns the rows that keep picks, and never holds the others. keep is called from several
// goroutines; nil picks all.
func (ps parts[T]) readIf(ctx context.Context, folder bucket.Bucket, keep func(*T) bool) (all []T, err error) {
	err = ps.scan(ctx, folder, keep, func(rows []T) {
		switch {
		case len(ps) == 1:
			all = rows
		case all == nil && keep == nil:
			all = append(make([]T, 0, ps.rows()), rows...)
		default:
			all = append(all, rows...)
		}
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// rows counts no more than a part can have, whatever a damaged manifest says.
func (ps parts[T]) rows() (count int) {
	for _, p := range ps {
		count += min(max(p.Rows, 0), maxPartRows)
	}
	return count
}

// scan hands use the rows of each part that keep picks.
func (ps parts[T]) scan(ctx context.Context, folder bucket.Bucket, keep func(*T) bool, use func([]T)) error {
	read := func(ctx context.Context, p part) ([]T, error) { return readPart(ctx, folder, p, keep) }
	return readInOrder(ctx, folder, ps, read, use)
}

// readInOrder reads several parts at once, and hands their rows to use one part after the other.
func readInOrder[T any](
	ctx context.Context, folder bucket.Bucket, ps []part, read func(context.Context, part) ([]T, error), use func([]T),
) error {
	for wave := range slices.Chunk(ps, parallelReads) {
		rows := make([][]T, len(wave))
		err := parallel.For(ctx, readersOf(folder), len(wave), func(ctx context.Context, i int) (err error) {
			rows[i], err = read(ctx, wave[i])
			return err
		})
		if err != nil {
			return err
		}
		for _, ofPart := range rows {
			use(ofPart)
		}
	}
	return nil
}

// readersOf returns how many parts to read at once. More than cores hide the latency of S3, and each
// holds a part unpacked.
func readersOf(folder bucket.Bucket) int {
	if folder.IsLocal() {
		return min(parallelReads, runtime.GOMAXPROCS(0))
	}
	return parallelReads
}

// readPart reads the columns that T has, of the rows that keep picks, or of all if it is nil.
func readPart[T any](ctx context.Context, folder bucket.Bucket, p part, keep func(*T) bool) (rows []T, err error) {
	err = p.decode(ctx, folder, func(file *parquet.File) error {
		if keep == nil {
			rows = make([]T, 0, file.NumRows())
		}
		reader := parquet.NewGenericReader[T](file)
		defer reader.Close()
		for buffer := make([]T, min(rowsPerRead, file.NumRows())); ; clear(buffer) {
			n, err := reader.Read(buffer)
			for i := range n {
				if keep == nil || keep(&buffer[i]) {
					rows = append(rows, buffer[i])
				}
			}
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
		}
	})
	return rows, err
}

// fetch returns the part's file, once it has passed its checksum.
func (p part) fetch(ctx context.Context, folder bucket.Bucket) ([]byte, error) {
	data, err := folder.Get(ctx, p.Path)
	if err != nil {
		return nil, fmt.Errorf("reading the catalog: %w", err)
	}
	if checksum(data) != p.Checksum {
		return nil, fmt.Errorf("the catalog's file %s is %w: it fails its checksum; restore it, or ingest into a new dataset",
			folder.URL(p.Path), table.ErrDamaged)
	}
	return data, nil
}

// decode hands the part's file to read.
func (p part) decode(
	ctx context.Context, folder bucket.Bucket, read func(*parquet.File) error, options ...parquet.FileOption,
) error {
	data, err := bucket.Rechecked(folder, func() ([]byte, error) { return p.fetch(ctx, folder) })
	if err != nil {
		return err
	}
	options = append([]parquet.FileOption{parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)}, options...)
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), options...)
	if err == nil {
		err = read(file)
	}
	if err != nil {
		return fmt.Errorf("reading the catalog's file %s: %w", folder.URL(p.Path), err)
	}
	return nil
}

// with returns ps and further rows. Their files are named after the kind of row.
func (ps parts[T]) with(ctx context.Context, folder bucket.Bucket, kind string, rows []T) (parts[T], error) {
	if len(rows) == 0 {
		return ps, nil
	}
	var small, large parts[T]
	for _, p := range ps {
		if p.Rows < smallPartRows {
			small = append(small, p)
		} else {
			large = append(large, p)
		}
	}
	if len(small) >= maxSmallParts {
		earlier, err := small.read(ctx, folder)
		if err != nil {
			return nil, err
		}
		small = nil
		rows = append(earlier, rows...)
	}
	result := slices.Concat(large, small)
	for chunk := range slices.Chunk(rows, maxPartRows) {
		var file bytes.Buffer
		if err := parquet.Write(&file, chunk, parquet.Compression(compression)); err != nil {
			return nil, fmt.Errorf("encoding the catalog's %s: %w", kind, err)
		}
		added := part{table.NewPath(Folder+kind+"-", ".parquet"), len(chunk), file.Len(), checksum(file.Bytes())}
		if err := folder.Put(ctx, added.Path, file.Bytes()); err != nil {
			return nil, fmt.Errorf("writing the catalog: %w", err)
		}
		result = append(result, added)
	}
	return result, nil
}

// replace removes the rows of drop, and adds those of add. It rewrites the parts that held a dropped
// row, so that gc can erase what is to be forgotten.
func (ps *parts[T]) replace(ctx context.Context, folder bucket.Bucket, kind string, drop selection[T], add []T) (err error) {
	var result parts[T]
	for _, p := range *ps {
		concerned := drop.has != nil
		if len(drop.columns) > 0 {
			err = p.decode(ctx, folder, func(file *parquet.File) (err error) {
				concerned, err = drop.mayBeIn(file)
				return err
			})
		}
		if err != nil {
			return err
		}
		if !concerned {
			result = append(result, p)
			continue
		}
		kept, err := readPart(ctx, folder, p, func(row *T) bool { return !drop.has(row) })
		if err != nil {
			return err
		}
		if len(kept) == p.Rows {
			result = append(result, p)
		} else if result, err = result.with(ctx, folder, kind, kept); err != nil {
			return err
		}
	}
	*ps, err = result.with(ctx, folder, kind, add)
	return err
}

func checksum(data []byte) string { return fmt.Sprintf("%016x", xxh3.Hash(data)) }
