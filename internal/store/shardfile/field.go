package shardfile

import (
	"fmt"
	"math"
	"time"
	"unicode/utf8"

	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/pqpage"
)

// A fieldType says how a row's fields of the Go type T are stored.
type fieldType[T any] struct {
	stored coltype.Type
	isZero func(T) bool // needed by nullable columns only
	value  func(T) any  // for filters; nil if they take a T
	encode func(*page, T) error
	decode func(*values, *T)
}

func (t fieldType[T]) column(name string, field func(*Row) *T) Column {
	c := Column{
		Column: pqpage.Column{Name: name, Type: t.stored},
		Field:  func(r *Row) any { return field(r) },
		isZero: func(r *Row) bool { return t.isZero(*field(r)) },
		value:  func(r *Row) any { return *field(r) },
		encode: func(p *page, r *Row) error { return t.encode(p, *field(r)) },
		decode: func(v *values, r *Row) { t.decode(v, field(r)) },
	}
	if t.stored.IsList() {
		c.PerChannel = 1
	}
	if t.value != nil {
		c.value = func(r *Row) any { return t.value(*field(r)) }
	}
	return c
}

func (t fieldType[T]) nullable(name string, field func(*Row) *T) Column {
	c := t.column(name, field)
	c.Nullable = true
	return c
}

var textField = fieldType[string]{
	stored: coltype.String,
	isZero: func(s string) bool { return s == "" },
	encode: func(p *page, s string) error {
		if !utf8.ValidString(s) {
			return fmt.Errorf("is not valid UTF-8: %q", s)
		}
		p.body = pqpage.AppendSized(p.body, s)
		return nil
	},
	decode: func(v *values, s *string) { *s = v.text() },
}

var boolField = fieldType[bool]{
	stored: coltype.Bool,
	encode: func(p *page, b bool) error {
		p.appendBools(b)
		return nil
	},
	decode: func(v *values, b *bool) { *b = v.bit() },
}

var int32Field = fieldType[int32]{
	stored: coltype.Int32,
	value:  func(n int32) any { return int64(n) },
	encode: func(p *page, n int32) error { return p.appendUint32(uint32(n)) },
	decode: func(v *values, n *int32) { *n = int32(v.uint32()) },
}

var int64Field = fieldType[int64]{
	stored: coltype.Int64,
	encode: func(p *page, n int64) error { return p.appendUint64(uint64(n)) },
	decode: func(v *values, n *int64) { *n = int64(v.uint64()) },
}

var float32Field = fieldType[float32]{
	stored: coltype.Float32,
	value:  func(x float32) any { return float64(x) },
	encode: func(p *page, x float32) error { return p.appendUint32(math.Float32bits(x)) },
	decode: func(v *values, x *float32) { *x = math.Float32frombits(v.uint32()) },
}

var float64Field = fieldType[float64]{
	stored: coltype.Float64,
	encode: func(p *page, x float64) error { return p.appendUint64(math.Float64bits(x)) },
	decode: func(v *values, x *float64) { *x = math.Float64frombits(v.uint64()) },
}

var optionalFloat64Field = fieldType[*float64]{
	stored: coltype.Float64,
	isZero: func(x *float64) bool { return x == nil },
	value:  func(x *float64) any { return *x },
	encode: func(p *page, x *float64) error { return p.appendUint64(math.Float64bits(*x)) },
	decode: func(v *values, x **float64) { *x = new(math.Float64frombits(v.uint64())) },
}

var timeField = fieldType[time.Time]{
	stored: coltype.Time,
	isZero: time.Time.IsZero,
	encode: func(p *page, t time.Time) error { return p.appendUint64(uint64(t.UnixMicro())) },
	decode: func(v *values, t *time.Time) { *t = time.UnixMicro(int64(v.uint64())).UTC() },
}

var floatListField = fieldType[[]float32]{
	stored: coltype.Float32List,
	encode: func(p *page, list []float32) error {
		p.body = append(p.body, raw.Bytes(list)...)
		return p.checkLength(len(list))
	},
	decode: func(v *values, list *[]float32) { copy(raw.Bytes(*list), v.take(4*len(*list))) },
}

var boolListField = fieldType[[]bool]{
	stored: coltype.BoolList,
	encode: func(p *page, list []bool) error {
		p.appendBools(list...)
		return p.checkLength(len(list))
	},
	decode: func(v *values, list *[]bool) {
		for i := range *list {
			(*list)[i] = v.bit()
		}
	},
}

// textListField is only written: readers have the names of the channels from the catalog.
var textListField = fieldType[[]string]{
	stored: coltype.StringList,
	encode: func(p *page, list []string) error {
		for _, s := range list {
			if err := textField.encode(p, s); err != nil {
				return err
			}
		}
		return p.checkLength(len(list))
	},
}
