//go:build purego || !amd64

package vector

func accelerated() []kernels { return nil }
