package featurestore

import (
	"context"
	"sync/atomic"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
)

// onePassBytes is the cache of a job that reads each row group once.
const onePassBytes = 8 << 20

// A remover takes rows out of a view by writing their files again without them. It remembers its
// work, so planning again after a lost race only looks at the files that are new.
type remover struct {
	keep *where.Filter
	done map[string]remainder
}

// A remainder is what takes a file's place: the file itself, if no row was removed.
type remainder struct {
	files   []table.File
	removed int
}

func newRemover(keep *where.Filter) *remover { return &remover{keep, map[string]remainder{}} }

// plan adds the removal from base to change, and returns the number of rows removed.
func (r *remover) plan(ctx context.Context, change *table.Change, base *table.Snapshot) (removed int, err error) {
	s, err := schemaOf(base)
	if err != nil {
		return 0, err
	}
	for _, file := range base.Files {
		rest, err := r.rest(ctx, base.Table, s, file)
		if err != nil {
			return 0, err
		}
		if rest.removed > 0 {
			removed += rest.removed
			change.Remove = append(change.Remove, file.Path)
			change.Add = append(change.Add, rest.files...)
		}
	}
	return removed, nil
}

func (r *remover) rest(ctx context.Context, t *table.Table, s schema, entry table.File) (rest remainder, err error) {
	if rest, ok := r.done[entry.Path]; ok {
		return rest, nil
	}
	var parts []part
	if parts, rest.removed, err = NewCache(onePassBytes).file(t, s, entry).failing(ctx, r.keep); err != nil {
		return rest, err
	}
	rest.files = []table.File{entry}
	if rest.removed > 0 {
		if rest.files, err = rewrite(ctx, t, s, parts, r.keep); err != nil {
			return rest, err
		}
	}
	r.done[entry.Path] = rest
	return rest, nil
}

// failing counts a file's rows that do not pass. If there are any, it returns all its row groups.
func (f *dataFile) failing(ctx context.Context, keep *where.Filter) (parts []part, rows int, err error) {
	if keep.Decide(f.statsOf) == where.All {
		return nil, 0, nil
	}
	groups, err := f.groups(ctx)
	if err != nil {
		return nil, 0, err
	}
	var failed atomic.Int64
	parts = make([]part, len(groups))
	err = parallel.For(ctx, readers(), len(groups), func(ctx context.Context, i int) error {
		parts[i] = part{rowGroup: groups[i]}
		passing, err := groups[i].mark(ctx, make([]bool, groups[i].rows), keep)
		failed.Add(int64(groups[i].rows - passing))
		return err
	})
	return parts, int(failed.Load()), err
}

// rewrite copies the rows that pass to new files.
func rewrite(ctx context.Context, t *table.Table, s schema, parts []part, keep *where.Filter) ([]table.File, error) {
	out := &fileSequence{table: t, schema: s}
	err := eachPart(ctx, parts, keep, s, func(rows frame.Frame) error { return out.add(ctx, rows) })
	if err == nil {
		err = out.flush(ctx)
	}
	return out.written, err
}
