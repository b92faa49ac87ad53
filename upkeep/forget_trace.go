package upkeep

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// presence is what one version holds of them.
type presence struct {
	rows  int64
	files []catalog.File // of a dataset
	// mentioned is also true without rows: for a catalog's row, the scaler's sample or an index.
	mentioned bool
}

// trace looks for the people in each commit's version. A retired version has nothing.
func (inv *inventory) trace(ctx context.Context, who *subjectSet) ([]presence, error) {
	if inv.ref.Kind == lake.View {
		return inv.traceView(ctx, who)
	}
	found := make([]presence, len(inv.commits))
	search := catalog.NewSubjectSearch(who.subjects)
	err := parallel.For(ctx, parallelRequests, len(found), func(ctx context.Context, i int) error {
		if !inv.live(i) {
			return nil
		}
		c, err := catalog.Open(ctx, inv.commits[i].Metadata)
		if err != nil {
			return err
		}
		files, err := search.Files(ctx, c)
		p := &found[i]
		p.files = files
		p.mentioned = len(files) > 0 || containsAny(c.ScalerSubjects(), who.subjects)
		for _, f := range files {
			p.rows += f.WindowsKept
		}
		return err
	})
	return found, err
}

// traceView reads each data file once, however many versions have it.
func (inv *inventory) traceView(ctx context.Context, who *subjectSet) ([]presence, error) {
	found := make([]presence, len(inv.commits))
	lifetimes := inv.lifetimes()
	for _, l := range lifetimes {
		var versions []int
		for i := l.from; i < l.to; i++ {
			if inv.live(i) {
				versions = append(versions, i)
			}
		}
		if len(versions) == 0 {
			continue
		}
		rows, err := inv.countInFile(ctx, l, who)
		if err != nil {
			return nil, err
		}
		for _, i := range versions {
			found[i].rows += int64(rows)
		}
	}
	exposed := map[string]bool{} // the indexes that may hold their vectors
	for i, c := range inv.commits {
		index, err := viewUpkeep(c.Metadata).SideFiles()
		if err != nil {
			return nil, err
		}
		found[i].mentioned = found[i].rows > 0
		// An index outlives the rows that it was built on, and of a retired version we know nothing.
		for _, path := range index {
			exposed[path] = exposed[path] || found[i].rows > 0 || !inv.live(i)
			found[i].mentioned = inv.live(i) && exposed[path]
		}
	}
	return found, nil
}

func (inv *inventory) countInFile(ctx context.Context, l lifetime, who *subjectSet) (int, error) {
	url := inv.table.Bucket().URL(l.file.Path)
	if rows, counted := who.rowsIn[url]; counted {
		return rows, nil
	}
	alone := inv.commits[l.from].Metadata.WithFiles(l.file)
	rows, err := viewUpkeep(alone).Count(ctx, who.has)
	if err == nil {
		who.rowsIn[url] = rows
	}
	return rows, err
}

// cleanFiles returns those of a view's files in which they were sought and not found.
func (who *subjectSet) cleanFiles(s *table.Snapshot) []table.File {
	return slices.DeleteFunc(slices.Clone(s.Files), func(f table.File) bool {
		rows, counted := who.rowsIn[s.Table.Bucket().URL(f.Path)]
		return !counted || rows > 0
	})
}

func containsAny(list, wanted []string) bool {
	return slices.ContainsFunc(wanted, func(w string) bool { return slices.Contains(list, w) })
}

// distinct returns the different strings in order, and never nil.
func distinct(list []string) []string {
	list = append([]string{}, list...)
	slices.Sort(list)
	return slices.Compact(list)
}
