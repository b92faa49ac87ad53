//go:build !purego

package dsp

// Every arm64 processor has NEON.
var useSIMD = true

//go:noescape
func splitSIMD(data []float32, twiddles []float32, quarter int)

//go:noescape
func joinSIMD(data []float32, twiddles []float32, quarter int)

//go:noescape
func sumAndDifferenceSIMD(a []float32, b []float32)

//go:noescape
func toeplitzSIMD(data []float32, diagonals []float32)

//go:noescape
func packSIMD(dst []float32, src []float32, level float32)

//go:noescape
func unpackSIMD(dst []float32, src []float32, level float32)

//go:noescape
func bandSIMD(dst []float32, src []float32, weights []float32, dstStride int, srcStride int)

//go:noescape
func decodeInt16SIMD(dst []float32, raw []byte, zero float32, gain float32) (lo float32, hi float32)

//go:noescape
func rescaleSIMD(dst []float32, src []float32, zero float32, gain float32)

//go:noescape
func minMaxSIMD(x []float32) (lo float32, hi float32)

//go:noescape
func dotSIMD(a []float32, b []float32) (sum float32)

//go:noescape
func momentsSIMD(x []float32, level float32) (sum float32, squares float32)

//go:noescape
func toneSIMD(x []float32, cos []float32, sin []float32, level float32) (sum float32, squares float32, re float32, im float32)

//go:noescape
func partitionSIMD(dst []float32, x []float32, pivot float32, orders *[256][8]uint8) (below int)

//go:noescape
func mixSIMD(dst []float32, rows [][]float32, weights []float32, from int, zero float32, gain float32) (lo float32, hi float32)

//go:noescape
func mixManySIMD(dst [][]float32, src [][]float32, weights []float32, from int, to int)
