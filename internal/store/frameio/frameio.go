// Package frameio reads and writes frames as Parquet, Arrow, CSV and JSON.
package frameio

import (
	"fmt"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// appendBits adds a bit for each flag, lowest first, which is set where the flag equals one.
func appendBits(dst []byte, flags []bool, one bool) []byte {
	for i, flag := range flags {
		if i%8 == 0 {
			dst = append(dst, 0)
		}
		if flag == one {
			dst[len(dst)-1] |= 1 << (i % 8)
		}
	}
	return dst
}

// recoverDamage turns the panics that decoders answer some damaged files with into an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the file is damaged: %v", cause)
	}
}

// BatchRows returns how many rows with these fields make a batch of a few megabytes.
func BatchRows(fields []frame.Field) int {
	const batchBytes, mostRows = 8 << 20, 1 << 16
	return max(1, min(mostRows, batchBytes/RowBytes(fields)))
}

// RowBytes returns a rough size of a row with these fields.
func RowBytes(fields []frame.Field) int {
	n := 1
	for _, field := range fields {
		n += 16 + 4*field.Dim
	}
	return n
}
