//go:build purego || !(amd64 || arm64)

package dsp

// Without assembly none of the functions below is ever called.
var useSIMD = false

func splitSIMD(re, im, twiddles []float32, quarter int)                         {}
func joinSIMD(re, im, twiddles []float32, quarter int)                          {}
func sumAndDifferenceSIMD(a, b []float32)                                       {}
func filterLeavesSIMD(re, im []float32, leaves *float32)                        {}
func tileSIMD(dst, src, weights []float32, bands *int, count, periodInputs int) {}
func rescaleSIMD(dst, src []float32, zero, gain float32)                        {}
func mixManySIMD(dst, src [][]float32, weights []float32, from, to int)         {}

func decodeInt16SIMD([]float32, []byte, float32, float32) (lo, hi float32)              { return }
func mixSIMD([]float32, [][]float32, []float32, int, float32, float32) (lo, hi float32) { return }
func minMaxSIMD([]float32) (lo, hi float32)                                             { return }
func dotSIMD(a, b []float32) (sum float32)                                              { return }
func momentsSIMD([]float32, float32) (sum, squares float32)                             { return }
func toneSIMD(x, cos, sin []float32, level float32) (sum, squares, re, im float32)      { return }
func partitionSIMD(dst, x []float32, pivot float32, orders *[256][8]uint8) (below int)  { return }
