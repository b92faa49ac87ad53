package frameio

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/text/npy"
)

// Array is a .npy file of vectors. Its errors do not name the file.
type Array struct {
	io.Closer
	Rows, Dim int
	Wide      bool // it holds float64, which is rounded when it is read

	reader *npy.Reader
}

// OpenArray opens an array of rows × dim, or of one dimension, which is a single vector.
func OpenArray(ctx context.Context, location string) (*Array, error) {
	file, err := OpenFile(ctx, location)
	if err != nil {
		return nil, err
	}
	a := &Array{Closer: file, Rows: 1}
	if a.reader, err = npy.NewReader(file, file.Size()); err == nil {
		switch shape := a.reader.Shape; {
		case len(shape) == 1 && shape[0] > 0:
			a.Dim = shape[0]
		case len(shape) == 2 && shape[0] > 0 && shape[1] > 0:
			a.Rows = shape[0]
			a.Dim = shape[1]
		default:
			err = fmt.Errorf("it has the shape %v; save one vector in each row, as in array.reshape(len(array), -1)", shape)
		}
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	header := make([]byte, min(file.Size(), 64))
	_, _ = file.ReadAt(header, 0) // it has just been read
	a.Wide = bytes.Contains(header, []byte("f8'"))
	return a, nil
}

// Read returns n rows from first on, as a column.
func (a *Array) Read(name string, first, n int) (*frame.Column, error) {
	c := frame.NewVectors(name, a.Dim, make([]float32, n*a.Dim))
	return c, a.reader.ReadRows(c.Vectors, first)
}
