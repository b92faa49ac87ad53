//go:build 386 || amd64 || arm || arm64 || loong64 || mips64le || mipsle || ppc64le || riscv64 || wasm

// Package raw converts between numbers and their stored bytes.
//
// Every stored format is little-endian, and the package builds only for machines that are too. So
// the memory of a slice of numbers is its stored form, and a cast copies nothing.
package raw

import "unsafe"

// Number is a type whose every bit pattern is a value.
type Number interface {
	byte | int8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

// Cast views a slice of numbers as one of another type. Bytes at the end that make no whole To are
// left out.
func Cast[To, From Number](values []From) []To {
	n := len(values) * int(unsafe.Sizeof(From(0))) / int(unsafe.Sizeof(To(0)))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&values[0])), n)
}

// Bytes returns the memory of a slice of numbers.
func Bytes[T Number](values []T) []byte { return Cast[byte](values) }

// Address returns where a slice starts in memory, for working out its alignment.
func Address[T Number](values []T) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(values)))
}
