package frameio

import (
	"errors"
	"io"
	"math"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/arrio"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// ArrowSource reads records of a schema. It reads the first at once, for the length of its lists.
func ArrowSource(schema *arrow.Schema, records arrio.Reader) (*Source, error) {
	s := &Source{}
	var places []int
	for i, field := range schema.Fields() {
		converted := frame.Field{Name: field.Name, Type: typeOfArrow(field.Type)}
		if converted.Type == "" {
			s.skipped = append(s.skipped, field.Name)
			continue
		}
		if list, ok := field.Type.(*arrow.FixedSizeListType); ok {
			converted.Dim = int(list.Len())
		}
		if list, ok := field.Type.(arrow.ListLikeType); ok && list.Elem().ID() == arrow.FLOAT64 {
			s.narrowed = append(s.narrowed, field.Name)
		}
		s.Fields = append(s.Fields, converted)
		places = append(places, i)
	}
	rows := 0
	next := func() (batch frame.Frame, err error) {
		defer recoverDamage(&err)
		record, err := records.Read()
		for err == nil && record.NumRows() == 0 {
			record, err = records.Read()
		}
		for i := 0; err == nil && i < len(places); i++ {
			batch = append(batch, nil)
			batch[i], err = columnOfArrow(&s.Fields[i], record.Column(places[i]), rows)
		}
		if err == nil {
			rows += batch.Len()
		}
		return batch, err
	}
	batch, err := next()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for i, field := range s.Fields {
		if field.Type == frame.Vector {
			s.Fields[i].Dim = max(field.Dim, 1)
		}
	}
	s.Batches = func(yield func(frame.Frame, error) bool) {
		for ; err == nil; batch, err = next() {
			if !yield(batch, nil) {
				return
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, err)
		}
	}
	return s, nil
}

func typeOfArrow(typ arrow.DataType) frame.Type {
	switch id := typ.ID(); {
	case id == arrow.DICTIONARY:
		if values := typeOfArrow(typ.(*arrow.DictionaryType).ValueType); values != frame.Vector {
			return values
		}
	case id == arrow.STRING, id == arrow.LARGE_STRING, id == arrow.STRING_VIEW, id == arrow.NULL:
		return frame.String
	case id == arrow.BOOL:
		return frame.Bool
	case arrow.IsInteger(id) && id != arrow.UINT64:
		return frame.Int
	case id == arrow.FLOAT16, id == arrow.FLOAT32, id == arrow.FLOAT64:
		return frame.Float
	case id == arrow.TIMESTAMP, id == arrow.DATE32, id == arrow.DATE64:
		return frame.Time
	case id == arrow.LIST, id == arrow.LARGE_LIST, id == arrow.FIXED_SIZE_LIST:
		elements := typ.(arrow.ListLikeType).Elem()
		if inner := typeOfArrow(elements); elements.ID() != arrow.DICTIONARY && (inner == frame.Float || inner == frame.Int) {
			return frame.Vector
		}
	}
	return ""
}

// columnOfArrow copies an array. It gives a vector field that has no Dim that of the first list.
func columnOfArrow(field *frame.Field, a arrow.Array, firstRow int) (*frame.Column, error) {
	switch a := a.(type) {
	case *array.Null:
		return frame.Nulls(*field, a.Len()), nil
	case array.ListLike:
		return vectorsOfArrow(field, a, firstRow)
	case *array.Dictionary:
		entries, err := columnOfArrow(field, a.Dictionary(), firstRow)
		if err != nil {
			return nil, err
		}
		return entries.Take(collect(a, a.GetValueIndex, -1)), nil
	}
	c := &frame.Column{Field: *field}
	switch a := a.(type) {
	case array.StringLike:
		c.Strings = collect(a, func(i int) string { return strings.Clone(a.Value(i)) }, "")
	case *array.Boolean:
		c.Bools = collect(a, a.Value, false)
	case *array.Date32:
		c.Ints = collect(a, func(i int) int64 { return a.Value(i).ToTime().UnixMicro() }, 0)
	case *array.Date64:
		c.Ints = collect(a, func(i int) int64 { return a.Value(i).ToTime().UnixMicro() }, 0)
	case *array.Timestamp:
		unit := a.DataType().(*arrow.TimestampType).Unit
		c.Ints = collect(a, func(i int) int64 { return a.Value(i).ToTime(unit).UnixMicro() }, 0)
	default:
		if field.Type == frame.Int {
			c.Ints = numbersOfArrow[int64](a, 0)
		} else {
			c.Floats = numbersOfArrow[float64](a, 0)
		}
	}
	if a.NullN() > 0 {
		c.Null = collect(a, a.IsNull, true)
	}
	return c, nil
}

func collect[T any](a arrow.Array, value func(i int) T, null T) []T {
	values := make([]T, a.Len())
	for i := range values {
		values[i] = null
		if a.IsValid(i) {
			values[i] = value(i)
		}
	}
	return values
}

func numbersOfArrow[T int64 | float32 | float64](a arrow.Array, null T) (values []T) {
	switch a := a.(type) {
	case *array.Int8:
		values = converted[T](a.Int8Values())
	case *array.Int16:
		values = converted[T](a.Int16Values())
	case *array.Int32:
		values = converted[T](a.Int32Values())
	case *array.Int64:
		values = converted[T](a.Int64Values())
	case *array.Uint8:
		values = converted[T](a.Uint8Values())
	case *array.Uint16:
		values = converted[T](a.Uint16Values())
	case *array.Uint32:
		values = converted[T](a.Uint32Values())
	case *array.Float16:
		values = halves[T](arrow.Float16Traits.CastToBytes(a.Values()))
	case *array.Float32:
		values = converted[T](a.Float32Values())
	case *array.Float64:
		values = converted[T](a.Float64Values())
	}
	for i := 0; a.NullN() > 0 && i < len(values); i++ {
		if a.IsNull(i) {
			values[i] = null
		}
	}
	return values
}

func vectorsOfArrow(field *frame.Field, a array.ListLike, firstRow int) (*frame.Column, error) {
	all := numbersOfArrow(a.ListValues(), float32(math.NaN()))
	elements := all[:0] // closes the gaps that null lists may leave
	lengths := make([]int, a.Len())
	for i := range lengths {
		if from, to := a.ValueOffsets(i); a.IsValid(i) {
			elements = append(elements, all[from:to]...)
			lengths[i] = int(to - from)
		}
	}
	if field.Dim == 0 {
		field.Dim = firstLength(lengths)
	}
	c, _, err := vectorsFromLists(*field, elements, lengths, firstRow)
	return c, err
}
