package dsp

import "unsafe"

// Aligned returns n elements of the buffer, which it grows if need be, from the start of a cache line.
func Aligned(buffer *[]float32, n int) []float32 {
	const line = 64
	*buffer = Resize(*buffer, n+line/4)
	skipped := -uintptr(unsafe.Pointer(&(*buffer)[0])) % line / 4
	return (*buffer)[skipped:][:n:n]
}
