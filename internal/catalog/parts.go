package catalog

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/bucket"
	"github.com/eeglake/eeglake/internal/table"
)

// A commit adds a small part. When enough have gathered they are merged, so that reading the
// catalog takes few requests and no commit rewrites much.
const (
	smallPartRows = 500
	maxSmallParts = 16
	parallelReads = 8
)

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

func (ps parts[T]) read(ctx context.Context, folder bucket.Bucket) ([]T, error) {
	rows := make([][]T, len(ps))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i, p := range ps {
		group.Go(func() (err error) {
			rows[i], err = readPart[T](ctx, folder, p)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if len(rows) == 1 {
		return rows[0], nil
	}
	return slices.Concat(rows...), nil
}

// readPart reads the columns that T has.
func readPart[T any](ctx context.Context, folder bucket.Bucket, p part) ([]T, error) {
	data, err := folder.Get(ctx, p.Path)
	if err != nil {
		return nil, fmt.Errorf("reading the catalog: %w", err)
	}
	if checksum(data) != p.Checksum {
		return nil, fmt.Errorf("the catalog's file %s is %w: it fails its checksum; restore it, or ingest into a new dataset",
			folder.URL(p.Path), table.ErrDamaged)
	}
	rows, err := parquet.Read[T](bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("reading the catalog's file %s: %w", folder.URL(p.Path), err)
	}
	return rows, nil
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
		small, rows = nil, append(earlier, rows...)
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, parquet.Compression(&parquet.Zstd)); err != nil {
		return nil, fmt.Errorf("encoding the catalog's %s: %w", kind, err)
	}
	added := part{table.NewPath(Folder+kind+"-", ".parquet"), len(rows), file.Len(), checksum(file.Bytes())}
	if err := folder.Put(ctx, added.Path, file.Bytes()); err != nil {
		return nil, fmt.Errorf("writing the catalog: %w", err)
	}
	return append(slices.Concat(large, small), added), nil
}

// replace removes the rows that drop picks, if it is not nil, and adds those of add. It rewrites
// the parts that held a dropped row, so that gc can erase what is to be forgotten.
func (ps *parts[T]) replace(ctx context.Context, folder bucket.Bucket, kind string, drop func(*T) bool, add []T) (err error) {
	var result parts[T]
	for _, p := range *ps {
		if drop == nil {
			result = append(result, p)
			continue
		}
		rows, err := readPart[T](ctx, folder, p)
		if err != nil {
			return err
		}
		kept := slices.DeleteFunc(rows, func(row T) bool { return drop(&row) })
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
