package frameio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// Parquet is the footer of a Parquet file, whoever wrote it. It is safe for concurrent use.
type Parquet struct {
	Fields []frame.Field // a vector's Dim is 0, for Parquet does not record it

	skipped []string // the columns whose types a frame cannot hold
	file    *parquet.File
	leaves  []*parquet.Column // one for each field
}

// OpenParquet reads a file's footer.
func OpenParquet(r io.ReaderAt, size int64) (p *Parquet, err error) {
	defer recoverDamage(&err)
	file, err := parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true),
		parquet.SkipMagicBytes(true), parquet.OptimisticRead(true), parquet.ReadBufferSize(64<<10))
	if err != nil {
		return nil, err
	}
	p = &Parquet{file: file}
	for _, column := range file.Root().Columns() {
		leaf := column
		for !leaf.Leaf() && len(leaf.Columns()) == 1 {
			leaf = leaf.Columns()[0]
		}
		if typ, ok := typeOfLeaf(leaf); ok {
			p.Fields = append(p.Fields, frame.Field{Name: column.Name(), Type: typ})
			p.leaves = append(p.leaves, leaf)
		} else {
			p.skipped = append(p.skipped, column.Name())
		}
	}
	return p, nil
}

func logicalType(leaf *parquet.Column) format.LogicalTypeValue {
	if logical := leaf.Type().LogicalType(); logical != nil {
		return logical.Value
	}
	return nil
}

func typeOfLeaf(leaf *parquet.Column) (frame.Type, bool) {
	if !leaf.Leaf() {
		return "", false
	}
	var typ frame.Type
	kind := leaf.Type().Kind()
	switch logical := logicalType(leaf).(type) {
	case *format.StringType, *format.EnumType, *format.JsonType, *format.NullType:
		typ = frame.String
	case *format.TimestampType, *format.DateType:
		typ = frame.Time
	case *format.Float16Type:
		typ = frame.Float
	case *format.IntType:
		if logical.IsSigned || logical.BitWidth < 64 {
			typ = frame.Int
		}
	case nil:
		typ = map[parquet.Kind]frame.Type{
			parquet.Boolean: frame.Bool, parquet.Int32: frame.Int, parquet.Int64: frame.Int,
			parquet.Int96: frame.Time, parquet.Float: frame.Float, parquet.Double: frame.Float,
		}[kind]
	}
	if leaf.MaxRepetitionLevel() == 1 && (typ == frame.Float || typ == frame.Int) {
		return frame.Vector, true
	}
	return typ, typ != "" && leaf.Depth() == 1 && leaf.MaxRepetitionLevel() == 0
}

// Groups returns the number of row groups.
func (p *Parquet) Groups() int { return len(p.file.RowGroups()) }

// Rows returns the number of rows in a row group.
func (p *Parquet) Rows(group int) int { return int(p.file.RowGroups()[group].NumRows()) }

func (p *Parquet) chunk(group, field int) *parquet.FileColumnChunk {
	return p.file.RowGroups()[group].ColumnChunks()[p.leaves[field].Index()].(*parquet.FileColumnChunk)
}

func (p *Parquet) metadata(group, field int) *format.ColumnMetaData {
	return &p.file.Metadata().RowGroups[group].Columns[p.leaves[field].Index()].MetaData
}

// Bounds returns a chunk's least and greatest value in the form of [Bounds], and its null count.
func (p *Parquet) Bounds(group, field int) (low, high any, nulls int64) {
	chunk := p.chunk(group, field)
	least, greatest, ok := chunk.Bounds()
	switch typ, kind := p.Fields[field].Type, chunk.Type().Kind(); {
	case ok && kind == parquet.ByteArray:
		low = least.String()
		high = greatest.String()
	case ok && kind == parquet.Double && typ == frame.Float:
		low = least.Double()
		high = greatest.Double()
	case ok && kind == parquet.Int64 && typ != frame.Vector:
		toMicros := integerConversion(p.leaves[field])
		low, high = toMicros(least.Int64()), toMicros(greatest.Int64())
	}
	return low, high, chunk.NullCount()
}

// Extent returns where a chunk lies in the file.
func (p *Parquet) Extent(group, field int) (offset, size int64) {
	chunk := p.metadata(group, field)
	if chunk.DictionaryPageOffset != 0 {
		return chunk.DictionaryPageOffset, chunk.TotalCompressedSize
	}
	return chunk.DataPageOffset, chunk.TotalCompressedSize
}

// Decode turns the bytes of a chunk's extent into a column. dim is a vector's length. Vectors and
// floats that [ParquetWriter] wrote are not copied: the column then points into data.
func (p *Parquet) Decode(group, field, dim int, data []byte) (*frame.Column, error) {
	want, rows := p.Fields[field], p.Rows(group)
	if want.Type == frame.Vector {
		want.Dim = dim
	}
	if p.IsPlain(group, field) {
		if c := decodePlain(want, rows, p.metadata(group, field), data); c != nil {
			return c, nil
		}
	}
	offset, _ := p.Extent(group, field)
	pages := p.newPageReader(shiftedReader{bytes.NewReader(data), offset}, group, field)
	defer pages.close()
	return pages.read(want, rows, 0)
}

// shiftedReader reads a part of a file at the offsets of the whole.
type shiftedReader struct {
	part  io.ReaderAt
	start int64
}

func (r shiftedReader) ReadAt(dst []byte, offset int64) (int, error) {
	return r.part.ReadAt(dst, offset-r.start)
}

// measureVectors returns the fields with each vector's Dim set to the length of its first one.
func (p *Parquet) measureVectors(r io.ReaderAt) ([]frame.Field, error) {
	fields := append([]frame.Field{}, p.Fields...)
	for i := range fields {
		if fields[i].Type != frame.Vector {
			continue
		}
		for group := 0; group < p.Groups() && fields[i].Dim == 0; group++ {
			pages := p.newPageReader(r, group, i)
			dim, err := pages.firstLength()
			pages.close()
			if err != nil {
				return nil, fmt.Errorf("column %q: %w", fields[i].Name, err)
			}
			fields[i].Dim = dim
		}
		fields[i].Dim = max(fields[i].Dim, 1)
	}
	return fields, nil
}

// batches yields the file's rows, at most step at a time however large its row groups are.
func (p *Parquet) batches(r io.ReaderAt, fields []frame.Field, step int) iter.Seq2[frame.Frame, error] {
	return func(yield func(frame.Frame, error) bool) {
		firstRow := 0
		for group := range p.Groups() {
			if !p.yieldGroup(r, fields, group, firstRow, step, yield) {
				return
			}
			firstRow += p.Rows(group)
		}
	}
}

func (p *Parquet) yieldGroup(
	r io.ReaderAt, fields []frame.Field, group, firstRow, step int, yield func(frame.Frame, error) bool,
) bool {
	readers := make([]*pageReader, len(fields))
	for i := range readers {
		readers[i] = p.newPageReader(r, group, i)
		defer readers[i].close()
	}
	for done := 0; done < p.Rows(group); done += step {
		batch := make(frame.Frame, len(fields))
		errs := make([]error, len(fields))
		for i, pages := range readers {
			batch[i], errs[i] = pages.read(fields[i], min(step, p.Rows(group)-done), firstRow+done)
		}
		if err := errors.Join(errs...); err != nil {
			yield(nil, err)
			return false
		}
		if !yield(batch, nil) {
			return false
		}
	}
	return true
}
