// Package dsp holds the arithmetic that ingest spends its time in: FIR convolution by FFT, polyphase
// resampling, power spectra and a few loops over vectors. It knows nothing about EEG.
//
// Each kernel has an AVX2 form, chosen at run time, a NEON form and a plain Go twin; the build tag
// purego leaves only the twins. The AVX2 assembly is generated from the program in asm/.
package dsp

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../kernels.go -pkg dsp

// lanes is the number of float32 in a vector: one AVX2 register, or two of NEON.
const lanes = 8

// Resize returns buffer with length n and unspecified contents, reallocated only if it has to grow.
func Resize[T any](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, n, n+n/16)
	}
	return buffer[:n]
}

// vectorised returns how many of n elements the assembly takes; the Go twin takes the rest.
func vectorised(n int) int {
	if !useSIMD {
		return 0
	}
	return n &^ (lanes - 1)
}
