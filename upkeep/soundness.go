package upkeep

import (
	"context"
	"errors"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// checkSound proves that a table's log can be trusted to say which files are garbage. If the newest
// version is not whole, the files that only older ones need may be the last copy of its rows.
func (inv *inventory) checkSound(ctx context.Context) error {
	if len(inv.commits) == 0 {
		return nil
	}
	if err := inv.newest().CheckSeals(); err != nil {
		return err
	}
	newest, err := inv.table.At(ctx, inv.newest().Version)
	if err != nil {
		return err
	}
	if err := checkFit(ctx, inv.ref.Kind, newest); err != nil {
		return err
	}
	if err := inv.checkHistory(newest); err != nil {
		return err
	}
	return inv.checkPresent(ctx, newest)
}

// checkFit reports a version whose list of files is wrong: its log was damaged, or another tool has
// put files in the place of those that a dataset's catalog knows.
func checkFit(ctx context.Context, kind lake.Kind, s *table.Snapshot) error {
	if err := s.CheckSeals(); err != nil || kind != lake.Dataset {
		return err
	}
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return err
	}
	_, err = c.Index(ctx)
	return err
}

// checkHistory compares the commits with the version that readers get, which may come from a checkpoint.
func (inv *inventory) checkHistory(newest *table.Snapshot) error {
	var replayed []string
	for _, l := range inv.lifetimes() {
		if l.to == len(inv.commits) {
			replayed = append(replayed, l.file.Path)
		}
	}
	slices.Sort(replayed)
	if !slices.EqualFunc(replayed, newest.Files, func(path string, f table.File) bool { return path == f.Path }) {
		return fault.Errorf(fault.Damaged, "the commits of %s do not add up to its checkpoint; restore its log from a backup",
			inv.ref.Name)
	}
	return nil
}

func (inv *inventory) checkPresent(ctx context.Context, newest *table.Snapshot) error {
	sizes := make(map[string]int64, len(inv.objects))
	for _, object := range inv.objects {
		sizes[object.Key] = object.Size
	}
	for _, f := range newest.Files {
		if sizes[f.Path] == f.Size {
			continue
		}
		info, err := inv.table.Bucket().Stat(ctx, f.Path) // it may be newer than the listing
		if err != nil && !errors.Is(err, bucket.ErrNotFound) {
			return err
		}
		if err != nil || info.Size != f.Size {
			return fault.Errorf(fault.Damaged, "the file %s of %s is missing or has the wrong size; restore it, or run "+
				"`eeglake verify %s --repair`", f.Path, newest, inv.ref.Name)
		}
	}
	return nil
}
