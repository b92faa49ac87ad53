// Package frameio reads and writes frames as Parquet, Arrow, CSV and JSON.
package frameio

import "unsafe"

// Cast views a slice of numbers as one of another type, without copying. Every format here is
// little-endian, as are the machines that eeglake builds for.
func Cast[To, From byte | int8 | int32 | uint32 | int64 | float32 | float64](values []From) []To {
	var from From
	var to To
	n := len(values) * int(unsafe.Sizeof(from)) / int(unsafe.Sizeof(to))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&values[0])), n)
}
