package frameio

import (
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// AppendJSONRow adds a row as an object.
func AppendJSONRow(dst []byte, f frame.Frame, row int) []byte {
	dst = append(dst, '{')
	for i, c := range f {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSONCell(append(appendJSONString(dst, c.Name), ':'), c, row)
	}
	return append(dst, '}')
}

// appendJSONCell spares the commonest types the allocation that an interface costs.
func appendJSONCell(dst []byte, c *frame.Column, row int) []byte {
	if !c.IsNull(row) {
		switch c.Type {
		case frame.String:
			return appendJSONString(dst, c.Strings[row])
		case frame.Int:
			return strconv.AppendInt(dst, c.Ints[row], 10)
		case frame.Float:
			return appendJSONFloat(dst, c.Floats[row], 64)
		}
	}
	return AppendJSONValue(dst, c.Value(row))
}

// AppendJSONValue adds what [frame.Column.Value] returns, or a []bool. A NaN is null, a time is
// RFC 3339, and a vector's numbers read back as the same float32.
func AppendJSONValue(dst []byte, value any) []byte {
	switch v := value.(type) {
	case string:
		return appendJSONString(dst, v)
	case bool:
		return strconv.AppendBool(dst, v)
	case int64:
		return strconv.AppendInt(dst, v, 10)
	case float64:
		return appendJSONFloat(dst, v, 64)
	case time.Time:
		return append(v.UTC().AppendFormat(append(dst, '"'), time.RFC3339Nano), '"')
	case []float32:
		return appendJSONList(dst, v, func(dst []byte, x float32) []byte { return appendJSONFloat(dst, float64(x), 32) })
	case []string:
		return AppendJSONStrings(dst, v)
	case []bool:
		return appendJSONList(dst, v, strconv.AppendBool)
	}
	return append(dst, "null"...)
}

// AppendJSONStrings adds a list, which is [] for nil.
func AppendJSONStrings(dst []byte, texts []string) []byte {
	return appendJSONList(dst, texts, appendJSONString)
}

func appendJSONList[T any](dst []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	dst = append(dst, '[')
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(dst, item)
	}
	return append(dst, ']')
}

func appendJSONFloat(dst []byte, x float64, bits int) []byte {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return append(dst, "null"...)
	case x == 0 && math.Signbit(x):
		return append(dst, "-0.0"...) // Python reads -0 as the integer 0
	}
	return strconv.AppendFloat(dst, x, 'g', -1, bits)
}

func appendJSONString(dst []byte, s string) []byte {
	for i := range len(s) {
		if b := s[i]; b < ' ' || b > '~' || b == '"' || b == '\\' || b == '<' {
			quoted, _ := json.Marshal(s) // cannot fail
			return append(dst, quoted...)
		}
	}
	return append(append(append(dst, '"'), s...), '"')
}
