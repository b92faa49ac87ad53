//go:build cgo

package xlamalloc

import (
	"context"
	"os/exec"
	"path/filepath"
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
func TestTrainHasNoCOfOurs(t *testing.T) {
	const withC = `{{if and .Module .Module.Main (or .CFiles .CgoFiles)}}{{.ImportPath}}{{end}}`
	if packages := output(t, "go", "list", "-deps", "-f", withC, "github.com/eeglake/eeglake/train"); packages != "" {
		t.Errorf("these have C code: %s", packages)
	}
}
