//go:build !linux

package shards

func preferHugePages([]byte) {}
