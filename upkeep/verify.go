package upkeep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// Verification is what Verify found in one version of a dataset or view.
type Verification struct {
	lake.Ref
	OK       bool      `json:"ok"`
	Files    int       `json:"files"`
	Rows     int64     `json:"rows"`
	Bytes    int64     `json:"bytes"`
	Problems []Problem `json:"problems"`
	// RepairedAs is the version that a repair made, or nil.
	RepairedAs *int64 `json:"repaired_as"`
	// RestoredFrom is the earlier version that the repair went back to, or nil.
	RestoredFrom *int64 `json:"restored_from,omitempty"`

	snapshot *table.Snapshot
}

// Problem is one thing that is not as it was committed.
type Problem struct {
	File       string   `json:"file"` // within the table's folder; empty if no single file is at fault
	Cause      string   `json:"cause"`
	Recordings []string `json:"recordings"` // of a dataset, that a repair has ingested again
}

// VerifyOptions are the options of [Verify].
type VerifyOptions struct {
	// Repair commits a version without what is damaged. A dataset then lacks the recordings concerned,
	// so that the next ingest does them again; a view lacks the damaged files' rows, or its index. If
	// the log is damaged, or another tool has rewritten a dataset, it first goes back to the last good version.
	Repair   bool
	Progress func(done, total int64) // counts bytes
}

// Verify reads every byte of a version of a dataset or view, and checks it against its checksums and
// counts. Damage is reported in the result. An error without a result means that the check could not
// be finished, and one with a result that the repair failed.
func Verify(ctx context.Context, lk *lake.Lake, name string, opts VerifyOptions) (*Verification, error) {
	ref, err := lk.Find(ctx, name, lake.Dataset, lake.View)
	if err != nil {
		return nil, err
	}
	s, err := inner.Of(lk).SnapshotOf(ctx, ref)
	if err != nil {
		return nil, err
	}
	ref.Version = s.Version
	v := &Verification{Ref: ref, Files: len(s.Files), Rows: s.Rows(), Bytes: s.Bytes(), Problems: []Problem{}, snapshot: s}
	if misfit := misfitOf(ctx, ref.Kind, s); misfit != nil {
		v.report("", misfit.Error())
		if opts.Repair {
			return v, v.restore(ctx, lk)
		}
		return v, nil
	}
	if ref.Kind == lake.View {
		err = v.checkView(ctx, opts.Progress)
	} else {
		err = v.checkDataset(ctx, opts.Progress)
	}
	if err != nil {
		return nil, err
	}
	v.OK = len(v.Problems) == 0
	if opts.Repair && !v.OK {
		return v, v.repair(ctx)
	}
	return v, nil
}

// misfitOf returns why a version's list of files is wrong, or nil. Other faults are left to the full check.
func misfitOf(ctx context.Context, kind lake.Kind, s *table.Snapshot) error {
	if err := s.CheckSeals(); err != nil {
		return err
	}
	if err := checkFit(ctx, kind, s); errors.Is(err, catalog.ErrMisfit) {
		return err
	}
	return nil
}

func (v *Verification) report(file, cause string, recordings ...string) {
	v.Problems = append(v.Problems, Problem{file, cause, append([]string{}, recordings...)})
}

func (v *Verification) checkDataset(ctx context.Context, progress func(done, total int64)) error {
	c, files, shards, err := readCatalog(ctx, v.snapshot)
	if errors.Is(err, table.ErrDamaged) || errors.Is(err, bucket.ErrNotFound) {
		v.report("", err.Error())
		return nil
	} else if err != nil {
		return err
	}
	causes := make([]string, len(shards))
	read := newTally(progress)
	read.total = v.Bytes
	err = parallel.For(ctx, parallelRequests, len(shards), func(ctx context.Context, i int) (err error) {
		causes[i], err = checkShard(ctx, c, shards[i].Unpack())
		read.add(shards[i].Size)
		return err
	})
	if err != nil {
		return err
	}
	for i, cause := range causes {
		if cause != "" {
			v.report(shards[i].Path, cause, shards[i].Recordings()...)
		}
	}
	v.checkCounts(files, shards)
	return nil
}

// readCatalog reads all of a catalog, which checks it.
func readCatalog(
	ctx context.Context, s *table.Snapshot,
) (c *catalog.Catalog, files []catalog.File, shards []catalog.Shard, err error) {
	if c, err = catalog.Open(ctx, s); err != nil {
		return nil, nil, nil, err
	}
	if _, err = c.Events(ctx); err != nil {
		return nil, nil, nil, err
	}
	if _, err = c.Profiles(ctx); err != nil {
		return nil, nil, nil, err
	}
	if files, err = c.Files(ctx); err != nil {
		return nil, nil, nil, err
	}
	shards, err = c.Shards(ctx)
	return c, files, shards, err
}

// checkShard returns what is wrong with a shard, or "".
func checkShard(ctx context.Context, c *catalog.Catalog, shard *shardfile.Shard) (string, error) {
	switch info, err := c.Snapshot.Table.Bucket().Stat(ctx, shard.Path); {
	case errors.Is(err, bucket.ErrNotFound):
		return "it is missing", nil
	case err != nil:
		return "", err
	case info.Size != shard.Size:
		return fmt.Sprintf("it has %d bytes, not %d", info.Size, shard.Size), nil
	}
	err := c.NewReader(ctx).Verify(shard)
	if damage, ok := errors.AsType[*shardfile.DamageError](err); ok {
		return damage.Cause, nil
	}
	return "", err
}

// checkCounts finds lost and doubled windows: each recording has as many as its ingest counted.
func (v *Verification) checkCounts(files []catalog.File, shards []catalog.Shard) {
	kept := map[string]int64{}
	stored := map[string]int64{}
	for i := range files {
		kept[files[i].Key()] = files[i].WindowsKept
		stored[files[i].Key()] = 0
	}
	for _, shard := range shards {
		shard.CountWindows(stored)
	}
	for _, recording := range slices.Sorted(maps.Keys(stored)) {
		if stored[recording] != kept[recording] {
			cause := fmt.Sprintf("%s has %d windows, but the catalog counts %d", recording, stored[recording], kept[recording])
			v.report("", cause, recording)
		}
	}
}

func (v *Verification) checkView(ctx context.Context, progress func(done, total int64)) error {
	files := v.snapshot.Files
	read := newTally(progress)
	read.total = v.Bytes
	causes := make([]error, len(files))
	err := parallel.For(ctx, parallelRequests, len(files), func(ctx context.Context, i int) error {
		causes[i] = v.snapshot.Table.CheckFile(ctx, files[i])
		read.add(files[i].Size)
		if errors.Is(causes[i], table.ErrDamaged) {
			return nil
		}
		return causes[i]
	})
	if err != nil {
		return err
	}
	for i, cause := range causes {
		if cause != nil {
			v.report(files[i].Path, damageCause(cause))
		}
	}
	view := viewUpkeep(v.snapshot)
	err = view.CheckIndex(ctx)
	if errors.Is(err, table.ErrDamaged) {
		index, _ := view.SideFiles()
		v.report(strings.Join(index, ", "), damageCause(err))
		return nil
	}
	return err
}

func damageCause(err error) string {
	return strings.TrimPrefix(err.Error(), table.ErrDamaged.Error()+": ")
}
