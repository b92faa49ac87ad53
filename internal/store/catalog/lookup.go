package catalog

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// This file has the readers that need a few of a table's columns or rows. They are several times
// faster than reading all of it, and hold little.

// EachFile calls visit for each source file, in no particular order. T is a struct with some of the
// fields of [File], and only those columns are read.
func EachFile[T any](ctx context.Context, c *Catalog, visit func(*T)) error {
	return parts[T](c.manifest.Files).scan(ctx, c.folder(), nil, func(rows []T) {
		for i := range rows {
			visit(&rows[i])
		}
	})
}

// FilesWith returns the source files that have one of the values in a column of text, sorted by [File.Key].
func (c *Catalog) FilesWith(ctx context.Context, column string, values ...string) ([]File, error) {
	files, err := c.manifest.Files.lookUp(ctx, c.folder(), column, setOf(values))
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Key(), b.Key()) })
	return files, err
}

// ProfilesOf returns the profiles of some recordings.
func (c *Catalog) ProfilesOf(ctx context.Context, recordings []string) ([]Profile, error) {
	return c.manifest.Profiles.lookUp(ctx, c.folder(), "recording_id", setOf(recordings))
}

func (ps parts[T]) lookUp(ctx context.Context, folder bucket.Bucket, column string, keys set) (found []T, err error) {
	read := func(ctx context.Context, p part) ([]T, error) { return lookUpInPart[T](ctx, folder, p, column, keys) }
	err = readInOrder(ctx, folder, ps, read, func(rows []T) { found = append(found, rows...) })
	return found, err
}

// lookUpInPart returns the rows that have one of the keys in a column, and decodes no other.
func lookUpInPart[T any](ctx context.Context, folder bucket.Bucket, p part, column string, keys set) (rows []T, err error) {
	err = p.decode(ctx, folder, func(file *parquet.File) error {
		places, err := keys.placesIn(file, column)
		if err != nil || len(places) == 0 {
			return err
		}
		rows = make([]T, len(places))
		reader := parquet.NewGenericReader[T](file)
		defer reader.Close()
		for i, place := range places {
			if err := reader.SeekToRow(place); err != nil {
				return err
			}
			if n, err := reader.Read(rows[i : i+1]); n == 0 || err != nil && !errors.Is(err, io.EOF) {
				return errors.Join(io.ErrUnexpectedEOF, err)
			}
		}
		return nil
	}, parquet.SkipPageIndex(false))
	return rows, err
}
