package table

import (
	"context"
	"errors"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// DropLog deletes the log, after which the table no longer exists. If it is interrupted, the table
// is still whole at its newest version: that is first stored as a checkpoint, which goes last.
func (t *Table) DropLog(ctx context.Context) error {
	last := ""
	switch s, err := t.Latest(ctx); {
	case err == nil:
		if err := s.writeCheckpoint(ctx); err == nil {
			last = checkpointKey(s.Version)
		} else if !errors.Is(err, bucket.ErrFull) { // making room is a good reason to remove a table
			return err
		}
	case !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrUnsupported):
		return err
	}
	infos, err := t.bucket.ListAll(ctx, LogFolder)
	if err != nil {
		return err
	}
	// Once the starting points are gone, nothing reads the commits that followed them.
	var phases [3][]string
	for _, info := range infos {
		phase := 1
		if info.Key == last {
			phase = 2
		} else if info.Key == commitKey(0) || strings.Contains(info.Key, ".checkpoint.") {
			phase = 0
		}
		phases[phase] = append(phases[phase], info.Key)
	}
	for _, keys := range phases {
		if err := t.bucket.DeleteAll(ctx, keys); err != nil {
			return err
		}
	}
	return nil
}
