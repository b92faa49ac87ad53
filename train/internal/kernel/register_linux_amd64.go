package kernel

// #cgo CFLAGS: -O2 -march=haswell -mtune=generic
// #cgo LDFLAGS: -ldl -lm
// #include <stdbool.h>
// #include <stdlib.h>
// bool register_kernels(const char *plugin);
import "C"

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Register adds the kernels to the CPU plugin at that path, which is loaded already. It reports false if the
// processor cannot run them, or if the plugin is of another release than the one that they were written for.
func Register(plugin string) bool {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA || !cpu.X86.HasBMI2 {
		return false
	}
	path := C.CString(plugin)
	defer C.free(unsafe.Pointer(path))
	return bool(C.register_kernels(path))
}
