//go:build purego || !(amd64 || arm64)

package vector

func accelerated() []kernels { return nil }

func prefetch([]float32) {}
