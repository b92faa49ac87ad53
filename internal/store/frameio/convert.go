package frameio

import (
	"fmt"
	"math"
	"strconv"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// Convert returns c with the type of field, where that loses nothing: whole numbers become text or
// floats, and text becomes times. rowsBefore is the number of rows before c's first, for errors.
func Convert(c *frame.Column, field frame.Field, rowsBefore int) (*frame.Column, error) {
	if c.Type == field.Type && c.Dim == field.Dim {
		return c, nil
	}
	out := frame.Nulls(field, c.Len())
	for row := range c.Len() {
		if c.IsNull(row) {
			continue
		}
		if err := convertValue(out, c, row); err != nil {
			return nil, fmt.Errorf("row %d: %q %w", rowsBefore+row+1, c.Name, err)
		}
		out.Null[row] = false
	}
	return out, nil
}

func convertValue(dst, src *frame.Column, row int) (err error) {
	const largestExact = 1 << 53
	whole := int64(0)
	isWhole := false
	switch src.Type {
	case frame.Int:
		whole = src.Ints[row]
		isWhole = true
	case frame.Float: // pandas makes floats of integers as soon as one is missing
		x := src.Floats[row]
		whole = int64(x)
		isWhole = x == math.Trunc(x) && math.Abs(x) <= largestExact
	}
	switch {
	case isWhole && dst.Type == frame.String:
		dst.Strings[row] = strconv.FormatInt(whole, 10)
	case isWhole && dst.Type == frame.Int:
		dst.Ints[row] = whole
	case isWhole && dst.Type == frame.Float && max(whole, -whole) <= largestExact:
		dst.Floats[row] = float64(whole)
	case src.Type == frame.Bool && dst.Type == frame.String:
		dst.Strings[row] = strconv.FormatBool(src.Bools[row])
	case src.Type == frame.String && dst.Type == frame.Time:
		t, err := ParseTime(src.Strings[row])
		if err != nil {
			return fmt.Errorf("is %q: %w", src.Strings[row], err)
		}
		dst.Ints[row] = t.UnixMicro()
	case src.Type == frame.Vector && dst.Type == frame.Vector:
		return fmt.Errorf("has %d values, but must have %d", src.Dim, dst.Dim)
	default:
		return fmt.Errorf("is of the type %s, but must be %s", src.TypeName(), dst.TypeName())
	}
	return nil
}
