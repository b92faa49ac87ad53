//go:build !purego

package dsp

// Every arm64 processor has NEON.
var useSIMD = true
