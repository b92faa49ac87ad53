package featurestore

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/internal/store/table"
)

// An index is an inverted file: each row is in the list of its nearest centroid, as an 8-bit code
// of its offset from that centroid. It is one immutable file, little-endian:
//
//	each list      n × uint32 row | n × float32 scale | n × float32 bias | n × width int8 codes
//	the trailer    dim × float32 centre | lists × dim × float32 centroids | JSON of indexContents
//
// width is dim, rounded up to a multiple of 16. A row is a number in the concatenation of the data
// files that the trailer names. Those are immutable too, so the index is valid for whichever of
// them a later version still has.
const (
	indexFormat = 1
	indexFolder = sidefile.IndexFolder
)

// IndexInfo describes a view's index.
type IndexInfo struct {
	Column string `json:"column"`
	Metric Metric `json:"metric"`
	Rows   int    `json:"rows"`
	Lists  int    `json:"lists"`
	Probes int    `json:"probes"` // the lists that a search looks in by default
	// Recall is the share of the true 10 nearest rows that such searches found, for stored vectors
	// that played no part in choosing Probes. A query does not count as its own neighbour.
	Recall       float64 `json:"recall"`
	TargetRecall float64 `json:"target_recall"`
	Bytes        int64   `json:"bytes"`
}

// indexRecord is the table property that names the index.
type indexRecord struct {
	IndexInfo
	Format          int        `json:"format"`
	File            table.File `json:"file"`
	TrailerChecksum uint64     `json:"trailer_xxh3,string"`
}

type indexContents struct {
	Files     []indexedFile `json:"files"`
	Sizes     []int         `json:"sizes"` // of each list, in rows
	Checksums []uint64      `json:"xxh3"`
}

type indexedFile struct {
	Path string `json:"path"`
	Rows int    `json:"rows"`
}

// indexFile is a mapped index, which the versions that have it share.
type indexFile struct {
	indexContents
	mapped    *mapping
	centre    []float32 // the mean of the rows, which is subtracted first to keep float32 precise
	centroids *vector.Centroids
	coarse    indexList // the centroids in codes, which are a quarter as much to read
	offsets   []int
	verified  []atomic.Bool
}

// indexList is one list's columns.
type indexList struct {
	data        []byte // all of them, as they are stored
	rows        []uint32
	scale, bias []float32
	codes       []int8
}

func (l *indexList) encode(i int, offset []float32, metric Metric) {
	l.scale[i] = vector.Encode(l.codes[i*vector.CodeWidth(len(offset)):], offset)
	l.bias[i] = biasOf(offset, metric)
}

// biasOf returns what a search adds to its dot product with r.
func biasOf(r []float32, metric Metric) float32 {
	if metric == Dot {
		return 0
	}
	return -vector.Dot(r, r) / 2
}

func indexRowBytes(dim int) int { return 12 + vector.CodeWidth(dim) }

func newList(n, dim int) indexList { return splitList(make([]byte, n*indexRowBytes(dim)), n) }

func splitList(data []byte, n int) indexList {
	return indexList{
		data:  data,
		rows:  raw.Cast[uint32](data[:4*n]),
		scale: raw.Cast[float32](data[4*n : 8*n]),
		bias:  raw.Cast[float32](data[8*n : 12*n]),
		codes: raw.Cast[int8](data[12*n:]),
	}
}

func mapIndex(ctx context.Context, t *table.Table, record *indexRecord, dim int) (*indexFile, error) {
	if record.Format > indexFormat {
		return nil, fault.Errorf(fault.Unsupported, "it has format %d, and this build reads up to %d", record.Format, indexFormat)
	}
	mapped, err := mapObject(ctx, t, record.File)
	if err != nil {
		return nil, err
	}
	f := &indexFile{mapped: mapped, offsets: []int{0}, verified: make([]atomic.Bool, record.Lists)}
	if err := mapped.read(func(data []byte) error { return f.copyTrailer(data, record, dim) }); err != nil {
		return nil, err
	}
	f.coarse = newList(record.Lists, dim)
	for i := range record.Lists {
		f.coarse.encode(i, f.centroids.At(i), record.Metric)
	}
	for i, size := range f.Sizes {
		f.offsets = append(f.offsets, f.offsets[i]+size*indexRowBytes(dim))
	}
	return f, nil
}

func (f *indexFile) copyTrailer(data []byte, record *indexRecord, dim int) error {
	listBytes := record.Rows * indexRowBytes(dim)
	floatBytes := 4 * dim * (1 + record.Lists)
	if listBytes+floatBytes > len(data) || xxh3.Hash(data[listBytes:]) != record.TrailerChecksum {
		return fmt.Errorf("it is %w", table.ErrDamaged)
	}
	floats := slices.Clone(raw.Cast[float32](data[listBytes:][:floatBytes]))
	f.centre = floats[:dim]
	f.centroids = vector.NewCentroids(floats[dim:], dim)
	return json.Unmarshal(data[listBytes+floatBytes:], &f.indexContents)
}

// lendList lets use read a list until it returns. A list is checked when it is first used, so
// opening a large index reads little of it.
func (f *indexFile) lendList(i int, use func(indexList)) error {
	return f.mapped.read(func(data []byte) error {
		data = data[f.offsets[i]:f.offsets[i+1]]
		if !f.verified[i].Load() {
			if xxh3.Hash(data) != f.Checksums[i] {
				return fmt.Errorf("it is %w", table.ErrDamaged)
			}
			f.verified[i].Store(true)
		}
		use(splitList(data, f.Sizes[i]))
		return nil
	})
}
