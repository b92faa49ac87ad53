package featurestore

import (
	"context"
	"math"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/vector"
)

// A vectorBlock is a row group's vectors, in place in the mapped file, with their norms.
// A column of floats is one too, without norms.
type vectorBlock struct {
	file    *dataFile
	mapping *mapping
	column  *frame.Column // only lend may hand it out

	inverseNorms []float32 // NaN, which no floor rules out, where float32 cannot hold the norm's square
	halfSquares  []float32 // -norm²/2
	largestNorm  float64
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
		if b.column, err = g.decode(field, data[from:to]); err != nil {
			return err
		}
		if b.column.Type == frame.Vector {
			b.measure()
		}
		return nil
	})
}

func (b *vectorBlock) measure() {
	const smallestSquare = 1e-30
	b.inverseNorms = make([]float32, b.column.Len())
	b.halfSquares = make([]float32, b.column.Len())
	vector.SquaredNorms(b.halfSquares, b.column.Vectors, b.column.Dim)
	for row, square := range b.halfSquares {
		norm := math.Sqrt(max(float64(square), smallestSquare))
		b.inverseNorms[row] = float32(1 / norm)
		b.halfSquares[row] = -square / 2
		b.largestNorm = max(b.largestNorm, norm)
		if square < smallestSquare || square > math.MaxFloat32 {
			b.inverseNorms[row] = float32(math.NaN())
		}
	}
}
