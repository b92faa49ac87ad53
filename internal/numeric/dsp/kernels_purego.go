//go:build purego || !amd64

package dsp

// Without assembly none of the functions below is ever called.
var useAVX2 = false

func splitAVX2(data, twiddles []float32, quarter int)                   {}
func joinAVX2(data, twiddles []float32, quarter int)                    {}
func sumAndDifferenceAVX2(a, b []float32)                               {}
func toeplitzAVX2(data, diagonals []float32)                            {}
func packAVX2(dst, src []float32, level float32)                        {}
func unpackAVX2(dst, src []float32, level float32)                      {}
func bandAVX2(dst, src, weights []float32, dstStride, srcStride int)    {}
func rescaleAVX2(dst, src []float32, zero, gain float32)                {}
func mixManyAVX2(dst, src [][]float32, weights []float32, from, to int) {}

func decodeInt16AVX2([]float32, []byte, float32, float32) (lo, hi float32)              { return }
func mixAVX2([]float32, [][]float32, []float32, int, float32, float32) (lo, hi float32) { return }
func minMaxAVX2([]float32) (lo, hi float32)                                             { return }
func dotAVX2(a, b []float32) (sum float32)                                              { return }
func momentsAVX2([]float32, float32) (sum, squares float32)                             { return }
func toneAVX2(x, cos, sin []float32, level float32) (sum, squares, re, im float32)      { return }
func partitionAVX2(dst, x []float32, pivot float32, orders *[256][8]uint8) (below int)  { return }
