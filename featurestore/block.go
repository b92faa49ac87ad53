package featurestore

import (
	"context"
	"math"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/vector"
)

// A vectorBlock is a row group's vectors, or a column of its floats, in place in the mapped file.
type vectorBlock struct {
	file    *dataFile
	mapping *mapping
	column  *frame.Column // only lend may hand it out
	norms   lazy[norms]
}

// norms are those of a block's vectors, which only an exact search needs.
type norms struct {
	inverses    []float32 // NaN, which no floor rules out, where float32 cannot hold the norm's square
	halfSquares []float32 // -norm²/2
	largest     float64
}

// lend lets use read the vectors, on this goroutine and until it returns.
func (b *vectorBlock) lend(use func(*frame.Column)) error {
	err := b.mapping.read(func([]byte) error {
		use(b.column)
		return nil
	})
	if err != nil {
		return b.file.failure(err)
	}
	return nil
}

func (g *rowGroup) vectors(ctx context.Context, field int) (*vectorBlock, error) {
	block, err := g.blocks[field].get(func() (*vectorBlock, error) { return g.mapVectors(ctx, field) })
	if err != nil {
		return nil, g.file.failure(err)
	}
	return block, nil
}

func (g *rowGroup) mapVectors(ctx context.Context, field int) (*vectorBlock, error) {
	file := g.file
	mapped, err := file.mapped.get(func() (*mapping, error) { return mapObject(ctx, file.table, file.File) })
	if err != nil {
		return nil, err
	}
	from, to, err := g.extent(field)
	if err != nil {
		return nil, err
	}
	b := &vectorBlock{file: file, mapping: mapped}
	return b, mapped.read(func(data []byte) (err error) {
		b.column, err = g.decode(field, data[from:to])
		return err
	})
}

func normsOf(stored *frame.Column) *norms {
	const smallestSquare = 1e-30
	n := &norms{inverses: make([]float32, stored.Len()), halfSquares: make([]float32, stored.Len())}
	vector.SquaredNorms(n.halfSquares, stored.Vectors, stored.Dim)
	for row, square := range n.halfSquares {
		norm := math.Sqrt(max(float64(square), smallestSquare))
		n.inverses[row] = float32(1 / norm)
		n.halfSquares[row] = -square / 2
		n.largest = max(n.largest, norm)
		if square < smallestSquare || square > math.MaxFloat32 {
			n.inverses[row] = float32(math.NaN())
		}
	}
	return n
}
