package runfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// checkpoint is what this package needs of a checkpoint's record.
type checkpoint struct {
	Step    int
	Weights struct{ Checksum string }
}

// checkpoints yields a run's checkpoints, the newest first. Their records outlive their weights.
func checkpoints(ctx context.Context, lk *lake.Lake, name string) iter.Seq2[checkpoint, error] {
	return func(yield func(checkpoint, error) bool) {
		folder, err := inner.Of(lk).Folder(lake.Run, name)
		if err != nil {
			yield(checkpoint{}, err)
			return
		}
		files, err := folder.ListAll(ctx, CheckpointFolder)
		if err != nil {
			yield(checkpoint{}, err)
			return
		}
		for _, file := range slices.Backward(files) {
			if !strings.HasSuffix(file.Key, ".json") {
				continue
			}
			var c checkpoint
			err := folder.GetJSON(ctx, file.Key, &c)
			if !yield(c, err) {
				return
			}
		}
	}
}

// LastStep returns the step of a run's newest checkpoint, or 0 if it has none.
func LastStep(ctx context.Context, lk *lake.Lake, name string) (int, error) {
	for c, err := range checkpoints(ctx, lk, name) {
		return c.Step, err
	}
	return 0, nil
}

// ReadSame is [Read] for the run that a view names, by its id or else by the checksum of its weights.
// If another run has taken the name since, the error is an [fs.ErrNotExist] too.
func ReadSame(ctx context.Context, lk *lake.Lake, name, id, checksum string) (*Record, error) {
	record, err := Read(ctx, lk, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, &removedError{"the run " + name + " was removed"}
	} else if err != nil {
		return nil, err
	}
	if id != "" && id == record.ID || id == "" && checksum == "" {
		return record, nil
	}
	if id == "" {
		for c, err := range checkpoints(ctx, lk, name) {
			if err != nil {
				return nil, err
			}
			if c.Weights.Checksum == checksum {
				return record, nil
			}
		}
	}
	return nil, &removedError{fmt.Sprintf("the run was removed, and today's %s is another one", name)}
}

type removedError struct{ message string }

func (e *removedError) Error() string { return e.message }
func (e *removedError) Unwrap() error { return fs.ErrNotExist }
