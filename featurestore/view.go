package featurestore

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// View is one version of a feature view.
type View struct {
	cache      *Cache
	snapshot   *table.Snapshot
	schema     schema
	provenance Provenance

	// A row's position is its number in the concatenation of the files.
	files  []*dataFile
	starts []int // each file's first position, and then the number of rows

	indexInfo *indexRecord // nil without an index
	index     lazy[index]
	tidied    sync.Once
	joined    atomic.Bool
	timelines sync.Map // column → *lazy[timeline]
	corpora   sync.Map // column → *lazy[[]string]
}

// Open returns the newest version of the view NAME, or the one that NAME@VERSION pins.
func Open(ctx context.Context, lk *lake.Lake, name string) (*View, error) {
	return NewCache(0).Open(ctx, lk, name)
}

// Open is the package's [Open] for a view that shares c with others.
func (c *Cache) Open(ctx context.Context, lk *lake.Lake, name string) (*View, error) {
	snapshot, err := inner.Of(lk).Snapshot(ctx, lake.View, name)
	if err != nil {
		return nil, err
	}
	return c.open(ctx, snapshot)
}

func (c *Cache) open(ctx context.Context, snapshot *table.Snapshot) (v *View, err error) {
	if err := snapshot.CheckSeals(); err != nil {
		return nil, err
	}
	v = &View{cache: c, snapshot: snapshot, starts: []int{0}}
	if v.schema, err = schemaOf(snapshot); err != nil {
		return nil, err
	}
	if v.provenance, err = provenanceOf(snapshot); err != nil {
		return nil, err
	}
	if err := readProperty(snapshot, propertyIndex, &v.indexInfo); err != nil {
		return nil, err
	}
	for _, entry := range snapshot.Files {
		v.files = append(v.files, c.file(snapshot.Table, v.schema, entry))
	}
	// Files have random names, which must not decide the order of the rows.
	slices.SortStableFunc(v.files, func(a, b *dataFile) int { return strings.Compare(a.keys.low, b.keys.low) })
	for _, file := range v.files {
		rows, err := file.rows(ctx)
		if err != nil {
			return nil, err
		}
		v.starts = append(v.starts, v.Len()+rows)
	}
	return v, nil
}

// Name returns the view's name, without a version.
func (v *View) Name() string { return v.snapshot.Table.Name() }

// Version returns the version's number.
func (v *View) Version() int64 { return v.snapshot.Version }

// String returns NAME@VERSION.
func (v *View) String() string { return v.snapshot.String() }

// Time returns when the version was committed.
func (v *View) Time() time.Time { return v.snapshot.Time }

// Pin names this version, for the [Provenance] of a view that is made from it.
func (v *View) Pin() lake.Pin {
	return lake.Pin{Ref: lake.Ref{Kind: lake.View, Name: v.Name(), Version: v.Version()}, TableID: v.snapshot.ID}
}

// Len returns the number of rows.
func (v *View) Len() int { return v.starts[len(v.starts)-1] }

// Key returns the name of the column that identifies a row.
func (v *View) Key() string { return v.schema.key() }

// Fields returns all columns, the key first.
func (v *View) Fields() []frame.Field { return slices.Clone(v.schema) }

// Features returns the columns other than the key and those that [View.Describes].
func (v *View) Features() []frame.Field {
	return slices.DeleteFunc(v.Fields()[1:], func(field frame.Field) bool { return v.Describes(field.Name) })
}

// Has reports whether the view has a column.
func (v *View) Has(column string) bool { return frame.Find(v.schema, column) >= 0 }

// Provenance returns what made the rows. Treat it as read-only.
func (v *View) Provenance() Provenance { return v.provenance }

// Select returns the fields of the named columns; with no names, of all.
func (v *View) Select(columns []string) ([]frame.Field, error) {
	if len(columns) == 0 {
		return v.Fields(), nil
	}
	var fields []frame.Field
	for _, name := range columns {
		i := frame.Find(v.schema, name)
		if i < 0 {
			return nil, invalidf("%s: %w", v.Name(), wording.Unknown("column", name, frame.Names(v.schema)))
		}
		if frame.Find(fields, name) < 0 {
			fields = append(fields, v.schema[i])
		}
	}
	return fields, nil
}

// part is a row group and where it lies in a view.
type part struct {
	*rowGroup
	start int // the position of its first row
}

// parts returns the row groups of the files that wanted accepts; of all, if it is nil.
func (v *View) parts(ctx context.Context, wanted func(*dataFile) bool) ([]part, error) {
	byFile := make([][]part, len(v.files))
	err := parallel.For(ctx, readers(), len(v.files), func(ctx context.Context, i int) error {
		if wanted != nil && !wanted(v.files[i]) {
			return nil
		}
		groups, err := v.files[i].groups(ctx)
		for _, group := range groups {
			byFile[i] = append(byFile[i], part{group, v.starts[i] + group.first})
		}
		return err
	})
	return slices.Concat(byFile...), err
}

// locate returns the row group that holds a position.
func (v *View) locate(ctx context.Context, position int) (part, error) {
	file, _ := slices.BinarySearch(v.starts, position+1)
	file--
	groups, err := v.files[file].groups(ctx)
	if err != nil {
		return part{}, err
	}
	// Unless another tool wrote the file, all groups but the last are of one size.
	row := position - v.starts[file]
	group := groups[min(row/groups[0].rows, len(groups)-1)]
	if row < group.first || row >= group.first+group.rows {
		next, _ := slices.BinarySearchFunc(groups, row+1, func(g *rowGroup, row int) int { return g.first - row })
		group = groups[next-1]
	}
	return part{group, v.starts[file] + group.first}, nil
}
