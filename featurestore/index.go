package featurestore

import (
	"context"
	"fmt"
	"slices"
)

// index is an index file as one version sees it.
type index struct {
	*indexFile
	shared    *lazy[indexFile] // keeps the cache's entry alive
	covered   map[*dataFile]bool
	starts    []int  // each indexed file's first row, and then the number of rows
	positions []int  // its first position in the version, or absent
	live      []bool // for each row, whether the version still has it; nil if it has all
}

// Index describes the view's index, if it has one.
func (v *View) Index() (info IndexInfo, ok bool) {
	if v.indexInfo == nil {
		return info, false
	}
	return v.indexInfo.IndexInfo, true
}

// Unindexed returns the number of rows that the index lacks, which each search compares exactly.
func (v *View) Unindexed(ctx context.Context) (int, error) {
	if v.indexInfo == nil {
		return v.Len(), nil
	}
	x, err := v.openIndex(ctx)
	if err != nil {
		return 0, err
	}
	return v.Len() - x.count(x.live), nil
}

func (v *View) indexFailure(err error) error {
	return fmt.Errorf("cannot use the index %s (`eeglake features index %s` builds it again): %w",
		v.snapshot.Table.Bucket().URL(v.indexInfo.File.Path), v.Name(), err)
}

func (v *View) openIndex(ctx context.Context) (*index, error) {
	return v.index.get(func() (*index, error) {
		field, err := v.VectorField(v.indexInfo.Column)
		if err != nil {
			return nil, err
		}
		t := v.snapshot.Table
		x := &index{shared: v.cache.index(t.Bucket().URL(v.indexInfo.File.Path)), covered: map[*dataFile]bool{}, starts: []int{0}}
		x.indexFile, err = x.shared.get(func() (*indexFile, error) { return mapIndex(ctx, t, v.indexInfo, field.Dim) })
		if err != nil {
			return nil, v.indexFailure(err)
		}
		v.tidyCopies(ctx)
		numbers := make(map[string]int, len(v.files))
		for n, file := range v.files {
			numbers[file.Path] = n
		}
		for i, indexed := range x.Files {
			x.starts = append(x.starts, x.starts[i]+indexed.Rows)
			x.positions = append(x.positions, absent)
			if n, ok := numbers[indexed.Path]; ok {
				x.positions[i] = v.starts[n]
				x.covered[v.files[n]] = true
			}
		}
		if len(x.covered) < len(x.Files) {
			x.live = x.eligible(slices.Repeat([]bool{true}, v.Len()))
		}
		return x, nil
	})
}

func (x *index) rows() int { return x.starts[len(x.Files)] }

func (x *index) count(eligible []bool) int {
	if eligible == nil {
		return x.rows()
	}
	return countTrue(eligible)
}

// eligible turns flags by position into flags by the index's row.
func (x *index) eligible(passes []bool) []bool {
	if passes == nil {
		return x.live
	}
	flags := make([]bool, x.rows())
	for i, position := range x.positions {
		if position != absent {
			copy(flags[x.starts[i]:x.starts[i+1]], passes[position:])
		}
	}
	return flags
}

func (x *index) position(row int) int {
	next, _ := slices.BinarySearch(x.starts, row+1)
	return x.positions[next-1] + row - x.starts[next-1]
}
