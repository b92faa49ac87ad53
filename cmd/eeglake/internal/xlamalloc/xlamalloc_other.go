//go:build !linux || !cgo

package xlamalloc

func enable()      {}
func releaseIdle() {}
