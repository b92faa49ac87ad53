package frameio

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// AppendJSON adds a frame as a list of objects. A NaN is null, and a time is RFC 3339.
func AppendJSON(dst []byte, f frame.Frame) []byte {
	dst = append(dst, '[')
	for row := range f.Len() {
		if row > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSONRow(dst, f, row)
	}
	return append(dst, ']')
}

func appendJSONRow(dst []byte, f frame.Frame, row int) []byte {
	dst = append(dst, '{')
	for i, c := range f {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSONValue(append(appendJSONString(dst, c.Name), ':'), c, row)
	}
	return append(dst, '}')
}

func appendJSONValue(dst []byte, c *frame.Column, row int) []byte {
	if c.IsNull(row) {
		return append(dst, "null"...)
	}
	switch c.Type {
	case frame.String:
		return appendJSONString(dst, c.Strings[row])
	case frame.Bool:
		return strconv.AppendBool(dst, c.Bools[row])
	case frame.Int:
		return strconv.AppendInt(dst, c.Ints[row], 10)
	case frame.Float:
		return appendJSONFloat(dst, c.Floats[row], 64)
	case frame.Time:
		return append(c.Time(row).AppendFormat(append(dst, '"'), time.RFC3339Nano), '"')
	}
	return AppendJSONFloats(dst, c.Vector(row))
}

// AppendJSONFloats adds a list whose numbers read back as the same float32.
func AppendJSONFloats(dst []byte, values []float32) []byte {
	dst = append(dst, '[')
	for i, x := range values {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSONFloat(dst, float64(x), 32)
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
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' || r == '<' }) {
		quoted, _ := json.Marshal(s) // cannot fail
		return append(dst, quoted...)
	}
	return append(append(append(dst, '"'), s...), '"')
}
