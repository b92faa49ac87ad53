package dsp

import "unsafe"

// alignedToCacheLine drops up to 15 elements from the start of x, so that no cell straddles two lines.
func alignedToCacheLine(x []float32) []float32 {
	const line = 64
	return x[-uintptr(unsafe.Pointer(&x[0]))%line/4:]
}
