package xlamalloc

// #cgo LDFLAGS: -ldl
// void xlamalloc_enable(void);
// void xlamalloc_release_idle(void);
import "C"

func enable()      { C.xlamalloc_enable() }
func releaseIdle() { C.xlamalloc_release_idle() }
