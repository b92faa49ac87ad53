package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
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

// ScrubLog erases what the log still says about the content of deleted files: their statistics,
// which name subjects and recordings, and the checkpoints of retired versions, which repeat those.
// It is the only thing that ever rewrites a commit, and each still means what it meant.
func (t *Table) ScrubLog(ctx context.Context, history []Commit, retired Retirements, deleted func(path string) bool) error {
	l, err := t.listLog(ctx, 0)
	if err != nil {
		return err
	}
	for _, c := range history {
		telling := func(f File) bool { return deleted(f.Path) && f.stats != bareStats(f) }
		if _, present := l.commits[c.Metadata.Version]; present && slices.ContainsFunc(c.Added, telling) {
			if err := t.scrubCommit(ctx, c.Metadata.Version, deleted); err != nil {
				return err
			}
		}
	}
	var obsolete []string
	for _, c := range l.checkpoints {
		for _, part := range c.parts {
			if retired.Has(c.version) {
				obsolete = append(obsolete, part.Key)
			}
		}
	}
	if len(obsolete) == 0 {
		return nil
	}
	latest, err := t.Latest(ctx)
	if err != nil {
		return err
	}
	if err := latest.writeCheckpoint(ctx); err != nil {
		return err
	}
	return t.bucket.DeleteAll(ctx, obsolete)
}

func bareStats(f File) string { return fmt.Sprintf(`{"numRecords":%d}`, f.Rows()) }

// scrubCommit leaves all other lines as they are, with whatever other tools wrote there.
func (t *Table) scrubCommit(ctx context.Context, version int64, deleted func(path string) bool) error {
	body, err := t.bucket.Get(ctx, commitKey(version))
	if err != nil {
		return err
	}
	var scrubbed []byte
	for line := range bytes.Lines(body) {
		if actions, err := decodeCommit(line); err == nil && actions[0].Add != nil {
			if f, err := actions[0].Add.file(); err == nil && deleted(f.Path) {
				actions[0].Add.Stats = bareStats(f)
				if line, err = encodeCommit(actions); err != nil {
					return err
				}
			}
		}
		scrubbed = append(scrubbed, line...)
	}
	return t.bucket.Put(ctx, commitKey(version), scrubbed)
}
