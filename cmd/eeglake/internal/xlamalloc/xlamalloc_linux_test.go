//go:build cgo

package xlamalloc

import (
	"context"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	text, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, text)
	}
	return strings.TrimSpace(string(text))
}

func TestOnlyThePluginsBlockIsKeptAndThreadsNeverShareIt(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a C compiler")
	}
	plugin := filepath.Join(t.TempDir(), "pjrt_c_api_cpu_plugin.so")
	host := filepath.Join(t.TempDir(), "host")
	output(t, "cc", "-shared", "-fPIC", "-o", plugin, "testdata/plugin.c")
	output(t, "cc", "-fno-builtin", "-pthread", "-o", host, "testdata/host.c", "xlamalloc_linux.c", plugin, "-ldl")
	output(t, host)
}

func TestTheSwitchTurnsItOff(t *testing.T) {
	t.Setenv(Switch, "0")
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	Run(ctx)
	if ctx.Err() != nil {
		t.Error("it ran until its context ended")
	}
}

// Go keeps libraries from importing this package. None may bring a wrapper of its own either.
func TestTrainLeavesItsHostsAllocatorAlone(t *testing.T) {
	if len(allocatorsDefinedBy(t, ".")) == 0 {
		t.Error("this package's own wrappers are not seen")
	}
	if defined := allocatorsDefinedBy(t, "github.com/eeglake/eeglake/train"); len(defined) > 0 {
		t.Errorf("train brings along %q", defined)
	}
}

// allocatorsDefinedBy looks through the compiled C of a package, and of those of ours that it imports.
func allocatorsDefinedBy(t *testing.T, path string) (symbols []string) {
	t.Helper()
	const withC = `{{if and .Module .Module.Main (or .CFiles .CgoFiles)}}{{.Export}}{{end}}`
	allocator := regexp.MustCompile(`(?m) [TtWw] (malloc|calloc|realloc|free|(posix_)?memalign|aligned_alloc)$`)
	for archive := range strings.Lines(output(t, "go", "list", "-deps", "-export", "-f", withC, path)) {
		symbols = append(symbols, allocator.FindAllString(output(t, "go", "tool", "nm", strings.TrimSpace(archive)), -1)...)
	}
	return symbols
}
