package featurestore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards/window"
)

// dataFile is one Parquet file of a view, and what has been read of it.
type dataFile struct {
	table.File
	table  *table.Table
	schema schema
	cache  *Cache
	local  bool
	stats  table.Stats
	keys   keyRange

	footer lazy[footer]
	mapped lazy[mapping]
}

type footer struct {
	*frameio.Parquet
	columns []int // for each field of the schema, its number in the file
	groups  []*rowGroup
}

func newDataFile(cache *Cache, t *table.Table, s schema, entry table.File) *dataFile {
	f := &dataFile{File: entry, table: t, schema: s, cache: cache}
	f.local = t.Bucket().IsLocal()
	// Other tools may cut the strings in their statistics short.
	if entry.Tags[table.TagChecksum] != "" {
		f.stats, _ = entry.Stats()
	}
	f.keys = keyRangeOf(f.statsOf(s.key()))
	return f
}

// failure names the file in an error that came from reading it.
func (f *dataFile) failure(err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("cannot read %s (`eeglake verify %s` checks the view): %w",
		f.table.Bucket().URL(f.Path), f.table.Name(), err)
}

func (f *dataFile) rows(ctx context.Context) (int, error) {
	if rows := f.Rows(); rows > 0 {
		return int(rows), nil
	}
	groups, err := f.groups(ctx)
	return countRows(groups), err
}

func countRows(groups []*rowGroup) (rows int) {
	for _, group := range groups {
		rows += group.rows
	}
	return rows
}

func (f *dataFile) statsOf(column string) where.Stats {
	var stats where.Stats
	if nulls, ok := f.stats.NullCount[column].(float64); ok {
		stats.NoNils = nulls == 0
		stats.AllNils = int64(nulls) == f.stats.NumRecords
	}
	// The log rounds times and large integers.
	if typ := f.schema[frame.Find(f.schema, column)].Type; typ == frame.String || typ == frame.Float {
		stats.Min = f.stats.MinValues[column]
		stats.Max = f.stats.MaxValues[column]
	}
	return stats
}

func (f *dataFile) groups(ctx context.Context) ([]*rowGroup, error) {
	read, err := f.footer.get(func() (*footer, error) { return f.readFooter(ctx) })
	if err != nil {
		return nil, f.failure(err)
	}
	return read.groups, nil
}

func (f *dataFile) readFooter(ctx context.Context) (*footer, error) {
	r, err := f.table.Bucket().Open(ctx, f.Path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	read := &footer{}
	if read.Parquet, err = frameio.OpenParquet(r, f.Size); err != nil {
		return nil, err
	}
	for _, field := range f.schema {
		i := frame.Find(read.Fields, field.Name)
		if i < 0 || read.Fields[i].Type != field.Type {
			return nil, fmt.Errorf("it lacks the %s column %q", field.TypeName(), field.Name)
		}
		read.columns = append(read.columns, i)
	}
	rows := 0
	for i := range read.Groups() {
		group := &rowGroup{file: f, footer: read, index: i, first: rows, rows: read.Rows(i),
			chunks: make([]atomic.Pointer[chunk], len(f.schema)), blocks: make([]lazy[vectorBlock], len(f.schema))}
		group.keys = keyRangeOf(group.statsOf(f.schema.key()))
		if group.rows > 0 {
			read.groups = append(read.groups, group)
			rows += group.rows
		}
	}
	if logged := int(f.Rows()); logged != 0 && logged != rows {
		return nil, fmt.Errorf("%w: it has %d rows, not %d", table.ErrDamaged, rows, logged)
	}
	return read, nil
}

// rowGroup is the unit in which a file is read.
type rowGroup struct {
	file        *dataFile
	footer      *footer
	index       int
	first, rows int // within the file
	keys        keyRange

	// These have an element for each field of the schema.
	chunks []atomic.Pointer[chunk]
	blocks []lazy[vectorBlock]
}

// A chunk is a row group's decoded column. It is shared, so it must not be changed or handed out.
type chunk struct {
	*frame.Column
	sortedKeys func() bool
}

func (g *rowGroup) field(name string) int { return frame.Find(g.file.schema, name) }

func (g *rowGroup) statsOf(column string) where.Stats {
	field := g.field(column)
	low, high, nulls := g.footer.Bounds(g.index, g.footer.columns[field])
	typ := g.file.schema[field].Type
	if low != nil && typ == frame.Time {
		low = time.UnixMicro(low.(int64)).UTC()
		high = time.UnixMicro(high.(int64)).UTC()
	}
	// Without bounds, a count of 0 may only mean that the writer kept no statistics.
	return where.Stats{
		Min: low, Max: high,
		NoNils: low != nil && nulls == 0, AllNils: typ != frame.Vector && int(nulls) == g.rows,
	}
}

func (c *chunk) lend(use func(*frame.Column)) error {
	use(c.Column)
	return nil
}

// A lender lets a caller read a row group's column, on its own goroutine and until use returns.
type lender interface {
	lend(use func(*frame.Column)) error
}

// column returns a column from where it is cheapest to read: vectors and plain floats in place, if the
// file is mapped or local, and all else through the cache.
func (g *rowGroup) column(ctx context.Context, name string) (lender, error) {
	field := g.field(name)
	typ := g.file.schema[field].Type
	inPlace := typ == frame.Vector || typ == frame.Float && g.footer.IsPlain(g.index, g.footer.columns[field])
	if inPlace && (g.file.local || g.file.mapped.value.Load() != nil) {
		return g.vectors(ctx, field)
	}
	return g.decoded(ctx, name)
}

// decoded returns a column through the cache.
func (g *rowGroup) decoded(ctx context.Context, name string) (*chunk, error) {
	field := g.field(name)
	if cached := g.chunks[field].Load(); cached != nil {
		return cached, nil
	}
	read, err := g.read(ctx, g.file.schema[field:field+1])
	if err != nil {
		return nil, err
	}
	decoded := &chunk{Column: read[0]}
	decoded.sortedKeys = sync.OnceValue(func() bool { return field == 0 && slices.IsSortedFunc(decoded.Strings, window.CompareIDs) })
	g.file.cache.keep(&g.chunks[field], decoded)
	return decoded, nil
}

func (g *rowGroup) isLoaded(fields []frame.Field) bool {
	return !slices.ContainsFunc(fields, func(f frame.Field) bool {
		field := g.field(f.Name)
		return g.chunks[field].Load() == nil && g.blocks[field].value.Load() == nil
	})
}

// extent returns the bytes of the file that hold a field.
func (g *rowGroup) extent(field int) (from, to int64, err error) {
	offset, size := g.footer.Extent(g.index, g.footer.columns[field])
	if offset < 0 || size < 0 || size > g.file.Size-offset {
		return 0, 0, fmt.Errorf("%w: its footer points outside it", table.ErrDamaged)
	}
	return offset, offset + size, nil
}

func (g *rowGroup) decode(field int, data []byte) (*frame.Column, error) {
	return g.footer.Decode(g.index, g.footer.columns[field], g.file.schema[field].Dim, data)
}

// read returns columns that the caller owns. Those that lie close together share one request.
func (g *rowGroup) read(ctx context.Context, fields []frame.Field) (frame.Frame, error) {
	const widestGap = 64 << 10
	spans := make([]fieldSpan, len(fields))
	for i, field := range fields {
		var err error
		spans[i] = fieldSpan{place: i, field: g.field(field.Name)}
		if spans[i].from, spans[i].to, err = g.extent(spans[i].field); err != nil {
			return nil, g.file.failure(err)
		}
	}
	slices.SortFunc(spans, func(a, b fieldSpan) int { return int(a.from - b.from) })
	f := make(frame.Frame, len(fields))
	for len(spans) > 0 {
		// Starting at a multiple of 64 keeps vectors as aligned as they are in the file.
		n := 0
		from := spans[0].from &^ 63
		to := spans[0].to
		for ; n < len(spans) && spans[n].from-to <= widestGap; n++ {
			to = max(to, spans[n].to)
		}
		err := g.file.table.Bucket().Recheck(func() error { return g.fetch(ctx, f, spans[:n], from, to) })
		if err != nil {
			return nil, g.file.failure(err)
		}
		spans = spans[n:]
	}
	return f, nil
}

// A fieldSpan says where a field's chunk lies in the file, and which place it has in a result.
type fieldSpan struct {
	place, field int
	from, to     int64
}

// fetch reads a range of the file, and decodes the spans in it into dst.
func (g *rowGroup) fetch(ctx context.Context, dst frame.Frame, spans []fieldSpan, from, to int64) error {
	data := make([]byte, to-from)
	err := g.file.table.Bucket().ReadRange(ctx, g.file.Path, data, from)
	if err != nil {
		return err
	}
	for _, s := range spans {
		if dst[s.place], err = g.decode(s.field, data[s.from-from:s.to-from]); err != nil {
			return fault.Errorf(fault.Damaged, "%w", err)
		}
	}
	return nil
}

// keyRange bounds the keys of a file or row group, in the order of strings.
type keyRange struct {
	low, high string
	known     bool
}

func keyRangeOf(stats where.Stats) keyRange {
	low, hasLow := stats.Min.(string)
	high, hasHigh := stats.Max.(string)
	return keyRange{low, high, hasLow && hasHigh}
}

func (r keyRange) overlaps(other keyRange) bool {
	return !r.known || !other.known || r.low <= other.high && other.low <= r.high
}

// within returns the part of sorted that lies in the range.
func (r keyRange) within(sorted []string) (from, to int) {
	if !r.known {
		return 0, len(sorted)
	}
	from, _ = slices.BinarySearch(sorted, r.low)
	n, found := slices.BinarySearch(sorted[from:], r.high)
	if found {
		n++
	}
	return from, from + n
}
