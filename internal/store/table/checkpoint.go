package table

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

const (
	// checkpointInterval bounds the commits that opening a table has to replay.
	checkpointInterval = 100
	// checkpointActions is the size from which a single commit is slower to read than a checkpoint.
	checkpointActions = 5000
	// tombstoneRetention is Delta's default: for so long, other tools' vacuum spares a removed file.
	tombstoneRetention = 7 * 24 * time.Hour

	hintKey = LogFolder + "_last_checkpoint"
)

// checkpoint is the whole state at one version, in one or more Parquet files.
type checkpoint struct {
	version int64
	parts   []bucket.Info
}

// hint names a recent checkpoint, which saves listing the whole log.
type hint struct {
	Version int64 `json:"version"`
	Size    int   `json:"size"` // in actions
}

func checkpointKey(version int64) string { return versionPrefix(version) + ".checkpoint.parquet" }

// checkpointHint returns the version from which to list the log, or 0 if the hint cannot be read.
// Under some policies a store denies access to a missing key. Any graver fault recurs in the listing.
func (t *Table) checkpointHint(ctx context.Context) (int64, error) {
	body, err := t.bucket.Get(ctx, hintKey)
	if kind := fault.KindOf(err); err != nil && kind != fault.NotFound && kind != fault.Denied {
		return 0, fmt.Errorf("cannot read the log of %s: %w", t.name, err)
	}
	var h hint
	if json.Unmarshal(body, &h) != nil {
		return 0, nil
	}
	return h.Version, nil
}

func (t *Table) readCheckpoint(ctx context.Context, c checkpoint) (*builder, error) {
	return bucket.Rechecked(t.bucket, func() (*builder, error) { return t.fetchCheckpoint(ctx, c) })
}

func (t *Table) fetchCheckpoint(ctx context.Context, c checkpoint) (*builder, error) {
	b := newBuilder(t.emptySnapshot())
	for _, part := range c.parts {
		body, err := t.bucket.Get(ctx, part.Key)
		if err != nil {
			return nil, fmt.Errorf("cannot read the log of %s: %w", t.name, err)
		}
		if err := decodeCheckpoint(body, b); err != nil {
			return nil, fmt.Errorf("the checkpoint %s is %w: %w", t.bucket.URL(part.Key), ErrDamaged, err)
		}
		b.next.Time = part.ModTime.UTC()
	}
	return b, nil
}

func decodeCheckpoint(body []byte, b *builder) (err error) {
	// parquet-go panics on some damaged files and on schemas that it cannot convert.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	file, err := parquet.OpenFile(bytes.NewReader(body), int64(len(body)), parquet.SkipPageIndex(true))
	if err != nil {
		return err
	}
	b.changes = slices.Grow(b.changes, int(min(file.NumRows(), int64(len(body)))))
	r := parquet.NewGenericReader[action](file)
	defer r.Close()
	stats := newStructStats(file)
	defer stats.close()
	for actions := make([]action, 1024); ; clear(actions) {
		n, err := r.Read(actions)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err := stats.fill(actions[:n]); err != nil {
			return err
		}
		if applyErr := b.apply(actions[:n]); applyErr != nil || err != nil {
			return applyErr
		}
	}
}

// writeCheckpoint stores the whole state, and then points the hint at it.
func (s *Snapshot) writeCheckpoint(ctx context.Context) error {
	actions := s.state()
	var body bytes.Buffer
	w := parquet.NewGenericWriter[action](&body, parquet.Compression(&parquet.Zstd), parquet.DataPageVersion(1),
		parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain))
	if _, err := w.Write(actions); err != nil {
		return err
	}
	if err := w.Close(); err != nil {
		return err
	}
	if err := s.Table.bucket.Put(ctx, checkpointKey(s.Version), body.Bytes()); err != nil {
		return err
	}
	return s.Table.bucket.PutJSON(ctx, hintKey, hint{s.Version, len(actions)})
}

// state returns the actions that rebuild s from nothing.
func (s *Snapshot) state() []action {
	actions := []action{{Protocol: &s.protocol}, {MetaData: &s.metaData}}
	for _, app := range slices.Sorted(maps.Keys(s.txns)) {
		actions = append(actions, action{Txn: new(s.txns[app])})
	}
	for _, f := range s.Files {
		actions = append(actions, action{Add: f.action(false)})
	}
	// With a retention of another tool's choosing, keeping all is the safe side.
	_, keepAll := s.Properties["delta.deletedFileRetentionDuration"]
	expired := time.Now().Add(-tombstoneRetention).UnixMilli()
	for _, path := range slices.Sorted(maps.Keys(s.tombstones)) {
		if tombstone := s.tombstones[path]; keepAll || tombstone.DeletionTimestamp > expired {
			tombstone.DataChange = false
			actions = append(actions, action{Remove: &tombstone})
		}
	}
	return actions
}
