package featurestore

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// IndexOptions configure BuildIndex. The zero value suits most views.
type IndexOptions struct {
	Column   string
	Metric   Metric  // searches by another metric stay exact
	Lists    int     // by default, the square root of the number of rows
	Recall   float64 // the recall@10 for which the number of probes is chosen; 0 means 0.95
	Progress func(done, total int64)
}

const (
	kMeansRounds   = 10
	samplesPerList = 64
)

// BuildIndex gives a view an approximate index in place of the one it has, as a new version.
// Searches stay right as the view changes: they skip the rows that have gone, and compare exactly
// with those that came later. Building takes about 8 bytes of memory for each row.
func BuildIndex(ctx context.Context, lk *lake.Lake, name string, options IndexOptions) (IndexInfo, error) {
	if err := lake.CheckName(name); err != nil {
		return IndexInfo{}, err
	}
	v, err := Open(ctx, lk, name)
	if err != nil {
		return IndexInfo{}, err
	}
	b, err := newIndexBuilder(v, options)
	if err != nil {
		return IndexInfo{}, err
	}
	release, err := v.snapshot.Table.Hold(ctx)
	if err != nil {
		return IndexInfo{}, err
	}
	defer release()
	for _, step := range []func(context.Context) error{b.train, b.assign, b.write, b.calibrate, b.publish} {
		if err := step(ctx); err != nil {
			return IndexInfo{}, err
		}
	}
	return b.record.IndexInfo, nil
}

type indexBuilder struct {
	view     *View
	field    frame.Field
	record   indexRecord
	random   *rand.Rand
	progress func(done, total int64)
	done     atomic.Int64

	centre    []float32
	centroids *vector.Centroids
	members   [][]uint32 // each list's positions
}

func newIndexBuilder(v *View, options IndexOptions) (b *indexBuilder, err error) {
	b = &indexBuilder{view: v, random: rand.New(rand.NewPCG(1, 1)), progress: options.Progress}
	if b.field, err = v.VectorField(options.Column); err != nil {
		return nil, err
	}
	info := IndexInfo{Column: b.field.Name, Rows: v.Len(), TargetRecall: cmp.Or(options.Recall, 0.95),
		Lists: cmp.Or(options.Lists, int(math.Sqrt(float64(v.Len()))))}
	if info.Metric, err = options.Metric.orDefault(); err != nil {
		return nil, err
	}
	switch {
	case v.Len() == 0 || v.Len() > math.MaxUint32:
		return nil, invalidf("%s has %d rows, and an index takes from 1 to %d", v.Name(), v.Len(), uint32(math.MaxUint32))
	case info.Lists < 1 || info.Lists > v.Len():
		return nil, invalidf("the number of lists must be from 1 to the number of rows, %d", v.Len())
	case !(info.TargetRecall > 0 && info.TargetRecall <= 1):
		return nil, invalidf("the recall must be above 0 and at most 1")
	}
	b.record = indexRecord{IndexInfo: info, Format: indexFormat}
	return b, nil
}

func (b *indexBuilder) sampleSize() int { return min(b.view.Len(), samplesPerList*b.record.Lists) }

// advance counts rows that a step has been through. Calibration costs about as much as one pass.
func (b *indexBuilder) advance(rows int) {
	done := b.done.Add(int64(rows))
	if b.progress != nil {
		b.progress(done, int64(kMeansRounds*b.sampleSize()+3*b.view.Len()))
	}
}

// sample returns the vectors of n distinct random rows, and their positions.
func (b *indexBuilder) sample(ctx context.Context, n int) (*frame.Column, []int, error) {
	var positions []int
	for position, rows := 0, b.view.Len(); len(positions) < n; position++ {
		if b.random.IntN(rows-position) < n-len(positions) {
			positions = append(positions, position)
		}
	}
	rows, err := b.view.take(ctx, positions, []frame.Field{b.field})
	if err != nil {
		return nil, nil, err
	}
	return rows[0], positions, nil
}

// place turns stored vectors into the points that are clustered: of length 1 for Cosine, and centred.
func (b *indexBuilder) place(points []float32) error {
	const largestSquare = 1e36
	dim := b.field.Dim
	squares := make([]float32, len(points)/dim)
	vector.SquaredNorms(squares, points, dim)
	for i, square := range squares {
		scale := float32(1)
		if square > largestSquare {
			return invalidf("%s has vectors too long for an index's float32 arithmetic; search it without one", b.view.Name())
		} else if b.record.Metric == Cosine && square > 0 {
			scale = float32(1 / math.Sqrt(float64(square)))
		}
		point := points[i*dim:][:len(b.centre)]
		for d, centre := range b.centre {
			point[d] = point[d]*scale - centre
		}
	}
	return nil
}

func (b *indexBuilder) train(ctx context.Context) error {
	// Mapping the files first spares a view on S3 a request for each sampled row group.
	if err := b.eachBlock(ctx, func(int, part, *vectorBlock) error { return nil }); err != nil {
		return err
	}
	sample, _, err := b.sample(ctx, b.sampleSize())
	if err != nil {
		return err
	}
	dim := b.field.Dim
	b.centre = make([]float32, dim)
	if err := b.place(sample.Vectors); err != nil {
		return err
	}
	b.centre = vector.Mean(sample.Vectors, dim)
	for point := range slices.Chunk(sample.Vectors, dim) {
		subtract(point, point, b.centre)
	}
	afterRound := func() { b.advance(sample.Len()) }
	b.centroids, err = vector.KMeans(ctx, sample.Vectors, dim, b.record.Lists, kMeansRounds, b.random, afterRound)
	return err
}

func (b *indexBuilder) eachBlock(ctx context.Context, work func(worker int, p part, block *vectorBlock) error) error {
	parts, err := b.view.parts(ctx, nil)
	if err != nil {
		return err
	}
	return parallel.OnWorkers(ctx, runtime.GOMAXPROCS(0), len(parts), func(ctx context.Context, worker, i int) error {
		block, err := parts[i].vectors(ctx, parts[i].field(b.field.Name))
		if err != nil {
			return err
		}
		return work(worker, parts[i], block)
	})
}

func (b *indexBuilder) assign(ctx context.Context) error {
	nearest := make([]int32, b.view.Len())
	points := make([][]float32, runtime.GOMAXPROCS(0))
	err := b.eachBlock(ctx, func(worker int, p part, block *vectorBlock) error {
		err := block.lend(func(stored *frame.Column) { points[worker] = append(points[worker][:0], stored.Vectors...) })
		if err != nil {
			return err
		}
		if err := b.place(points[worker]); err != nil {
			return err
		}
		b.centroids.Assign(nearest[p.start:][:p.rows], points[worker])
		b.advance(p.rows)
		return nil
	})
	b.members = make([][]uint32, b.record.Lists)
	for position, list := range nearest {
		b.members[list] = append(b.members[list], uint32(position))
	}
	return err
}

func (b *indexBuilder) write(ctx context.Context) error {
	out, err := b.view.snapshot.Table.NewFileAt(ctx, table.NewPath(indexFolder, ".ivf"))
	if err != nil {
		return err
	}
	defer out.Abort()
	var contents indexContents
	for i, file := range b.view.files {
		contents.Files = append(contents.Files, indexedFile{file.Path, b.view.starts[i+1] - b.view.starts[i]})
	}
	for first, wave := 0, 4*readers(); first < len(b.members); first += wave {
		lists := make([][]byte, min(wave, len(b.members)-first))
		err := parallel.For(ctx, runtime.GOMAXPROCS(0), len(lists), func(ctx context.Context, i int) (err error) {
			lists[i], err = b.encode(ctx, first+i)
			return err
		})
		if err != nil {
			return err
		}
		for i, list := range lists {
			contents.Sizes = append(contents.Sizes, len(b.members[first+i]))
			contents.Checksums = append(contents.Checksums, xxh3.Hash(list))
			if _, err := out.Write(list); err != nil {
				return err
			}
		}
	}
	text, err := json.Marshal(contents)
	if err != nil {
		return err
	}
	trailer := slices.Concat(raw.Bytes(b.centre), raw.Bytes(b.centroids.Values), text)
	if _, err := out.Write(trailer); err != nil {
		return err
	}
	b.record.TrailerChecksum = xxh3.Hash(trailer)
	b.record.Bytes = out.Size()
	b.record.File, err = out.Commit(table.Stats{})
	return err
}

// encode returns one list as it is stored.
func (b *indexBuilder) encode(ctx context.Context, number int) ([]byte, error) {
	members := b.members[number]
	list := newList(len(members), b.field.Dim)
	offset := make([]float32, b.field.Dim)
	copy(list.rows, members)
	for i, position := range members {
		p, err := b.view.locate(ctx, int(position))
		if err != nil {
			return nil, err
		}
		stored, err := p.column(ctx, b.field.Name)
		if err != nil {
			return nil, err
		}
		if err := stored.lend(func(c *frame.Column) { copy(offset, c.Vector(int(position)-p.start)) }); err != nil {
			return nil, err
		}
		if err := b.place(offset); err != nil {
			return nil, err
		}
		subtract(offset, offset, b.centroids.At(number))
		list.encode(i, offset, b.record.Metric)
	}
	b.advance(len(members))
	return list.data, nil
}

// publish names the index in a new version, unless the view has become one that it does not suit.
func (b *indexBuilder) publish(ctx context.Context) error {
	built := b.view.snapshot
	_, err := built.Table.Update(ctx, func(base *table.Snapshot) (*table.Change, error) {
		s, err := schemaOf(base)
		if err != nil || base.ID != built.ID || !slices.Contains(s, b.field) {
			return nil, fault.Errorf(fault.InUse, "%s was replaced while its index was built; build it again", b.view.Name())
		}
		// After a forget, the index would hold the codes of someone who must be gone.
		if _, err := built.Table.At(ctx, built.Version); err != nil {
			return nil, fmt.Errorf("build the index again, for %w", err)
		}
		return &table.Change{Operation: "index", Properties: map[string]string{propertyIndex: jsonText(b.record)}}, nil
	})
	return err
}
