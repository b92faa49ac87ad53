package upkeep

import (
	"context"
	"errors"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// tableLog is all versions of a table. It is empty for a folder in which nothing was committed.
type tableLog struct {
	commits []table.Commit
	retired table.Retirements
}

func readLog(ctx context.Context, t *table.Table) (log tableLog, err error) {
	if log.commits, err = t.History(ctx); err == nil {
		log.retired, err = log.newest().Retirements(ctx)
	}
	return log, err
}

// newest returns the metadata of the newest version.
func (l tableLog) newest() *table.Snapshot { return l.commits[len(l.commits)-1].Metadata }

// live reports whether the version of commit i can still be read.
func (l tableLog) live(i int) bool { return !l.retired.Has(l.commits[i].Metadata.Version) }

// lifetime is the commits, by index, during which a table had a data file: from <= i < to.
type lifetime struct {
	file     table.File
	from, to int
}

func (l tableLog) lifetimes() []lifetime {
	var lifetimes []lifetime
	open := map[string]int{}
	for i, c := range l.commits {
		for _, f := range c.Removed {
			lifetimes[open[f.Path]].to = i
		}
		for _, f := range c.Added {
			open[f.Path] = len(lifetimes)
			lifetimes = append(lifetimes, lifetime{f, i, len(l.commits)})
		}
	}
	return lifetimes
}

// inventory is what lies in the folder of a dataset or view, and what its log says.
type inventory struct {
	tableLog
	ref     lake.Ref
	table   *table.Table
	objects []bucket.Info
	uploads []bucket.Upload
	writers []table.Lease
}

// takeInventory reads the files, then the writers, then the log. In this order, a listed file that
// the log lacks belongs to a listed writer, or to one that gave up.
func takeInventory(ctx context.Context, lk *lake.Lake, ref lake.Ref) (inv *inventory, err error) {
	inv = &inventory{ref: ref}
	if inv.table, err = inner.Of(lk).Table(ref.Kind, ref.Name); err != nil {
		return nil, err
	}
	if inv.objects, err = listFolder(ctx, lk, ref); err != nil {
		return nil, err
	}
	if inv.uploads, err = inv.table.Bucket().Uploads(ctx); err != nil {
		return nil, err
	}
	if inv.writers, err = inv.table.Writers(ctx); err != nil {
		return nil, err
	}
	inv.tableLog, err = readLog(ctx, inv.table)
	if err != nil && !errors.Is(err, table.ErrNotFound) {
		return nil, err
	}
	return inv, nil
}

// listFolder leaves out dangling links and the like, which no job here touches.
func listFolder(ctx context.Context, lk *lake.Lake, ref lake.Ref) ([]bucket.Info, error) {
	b, err := inner.Of(lk).Folder(ref.Kind, ref.Name)
	if err != nil {
		return nil, err
	}
	var objects []bucket.Info
	for object, err := range b.List(ctx, "") {
		if _, odd := errors.AsType[*bucket.EntryError](err); odd {
			continue
		} else if err != nil {
			return nil, err
		}
		objects = append(objects, object)
	}
	return objects, nil
}
