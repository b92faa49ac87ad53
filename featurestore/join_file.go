package featurestore

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/frameio"
)

// Each batch fetches much of a view from memory, so a file is joined in batches of these multiples of the usual size.
const (
	spineBatches  = 2
	resultBatches = 4
)

// A FileJoin is the result of [JoinFile], which is computed as it is read.
type FileJoin struct {
	location string
	spine    *frameio.Source
	joiner   *Joiner
}

// JoinFile is [NewJoiner] for a spine that is a Parquet, Arrow or CSV file: a path, an S3 URL, or
// "-" for standard input. The caller closes the result.
func JoinFile(ctx context.Context, location string, views []*View, o JoinOptions) (*FileJoin, error) {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	reading := frameio.ReadOptions{Known: spineColumns(views, o), BatchFactor: spineBatches, Warn: o.Warn}
	spine, err := frameio.Open(ctx, location, reading)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot read the spine %s: %w; the first argument is a CSV, Parquet or Arrow file of ids and times",
			location, err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the spine %s: %w", location, err)
	}
	joiner, err := NewJoiner(ctx, spine.Fields, views, o)
	if err != nil {
		spine.Close()
		return nil, err
	}
	return &FileJoin{location, spine, joiner}, nil
}

// Fields returns the spine's columns, followed by the views'.
func (j *FileJoin) Fields() []frame.Field { return j.joiner.Fields() }

// Len returns the number of rows, or 0 if the file does not say beforehand.
func (j *FileJoin) Len() int { return j.spine.Rows }

// Batches yields one row for each of the spine's, in its order. It can be ranged over once.
func (j *FileJoin) Batches(ctx context.Context) iter.Seq2[frame.Frame, error] {
	return func(yield func(frame.Frame, error) bool) {
		spine := j.spine.Batches
		if j.Len() > 0 { // else it may be a pipe, and an error would have to wait for its next batch
			spine = parallel.Prefetch(ctx, 0, func(context.Context) iter.Seq2[frame.Frame, error] { return j.spine.Batches })
		}
		for rows, err := range j.joiner.joinAll(ctx, spine, resultBatches*frameio.BatchRows(j.joiner.fields)) {
			if err != nil {
				err = fmt.Errorf("%s: %w", j.location, err)
			}
			if !yield(rows, err) {
				return
			}
		}
	}
}

// Close closes the file.
func (j *FileJoin) Close() { j.spine.Close() }

// spineColumns are the columns by which the header of a CSV spine is known, with their types.
func spineColumns(views []*View, o JoinOptions) (known []frame.Field) {
	ids := []string{o.By}
	times := []string{o.Time}
	if o.By == "" {
		ids = []string{RecordingID, SubjectID}
		for _, v := range views {
			ids = append(ids, v.Entity())
		}
	}
	if o.Time == "" {
		times = SpineTimes
	}
	for _, name := range ids {
		known = append(known, frame.Field{Name: name, Type: frame.String})
	}
	for _, name := range times {
		known = append(known, frame.Field{Name: name, Type: frame.Time})
	}
	return known
}
