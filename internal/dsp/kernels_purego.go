//go:build purego || !amd64

package dsp

// Without assembly none of the functions below is ever called.
var useAVX2 = false

func splitAVX2(data, twiddles []float32, quarter int)                              {}
func joinAVX2(data, twiddles []float32, quarter int)                               {}
func sumAndDifferenceAVX2(a, b []float32)                                          {}
func toeplitzAVX2(data, diagonals []float32)                                       {}
func packAVX2(dst, src []float32, level float32)                                   {}
func unpackAVX2(dst, src []float32, level float32)                                 {}
func bandAVX2(dst, src, weights []float32, dstStride, srcStride int)               {}
func decodeInt16AVX2(dst []float32, raw []byte, zero, gain float32)                {}
func rescaleAVX2(dst, src []float32, zero, gain float32)                           {}
func mixAVX2(dst []float32, rows [][]float32, weights []float32, from int)         {}
func minMaxAVX2(x []float32) (lo, hi float32)                                      { return }
func dotAVX2(a, b []float32) (sum float32)                                         { return }
func momentsAVX2(x []float32, level float32) (sum, squares float32)                { return }
func toneAVX2(x, cos, sin []float32, level float32) (sum, squares, re, im float32) { return }
