// Package testutil has what the tests of all packages share: assertions, seeds for fuzz targets, and
// the way to what they need from outside Go, which is real recordings and the tools that `make test`
// installs. A test skips, and says why, when one of those is missing; in a full CI run it fails.
// Under -short, all such tests skip.
package testutil

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root returns the checkout's top folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the test runs outside the checkout")
	return ""
}

// Data returns a path inside the folder of real recordings.
func Data(t testing.TB, elem ...string) string {
	t.Helper()
	Slow(t)
	dir := os.Getenv("EEGLAKE_TESTDATA")
	if dir == "" {
		Missing(t, "needs real recordings: set EEGLAKE_TESTDATA (see docs/testing.md)")
	}
	return filepath.Join(append([]string{dir}, elem...)...)
}

// Tool returns the path of something that `make test` installs in the checkout's cache.
func Tool(t testing.TB, elem ...string) string {
	t.Helper()
	Slow(t)
	path := filepath.Join(append([]string{Root(t), ".cache"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs "+path+": run `make test`, which installs it")
	}
	return path
}

// Python returns the interpreter that has the oracles' packages.
func Python(t testing.TB) string {
	t.Helper()
	return Tool(t, "venv", "bin", "python")
}

// Oracle runs a Python script and decodes the JSON that it prints into result, unless that is nil.
func Oracle(t testing.TB, result any, script string, args ...string) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), Python(t), append([]string{script}, args...)...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", script, err, stdout, &stderr)
	}
	if result == nil {
		return
	}
	if err := json.Unmarshal(stdout, result); err != nil {
		t.Fatalf("%s printed no JSON: %v\n%s", script, err, stdout)
	}
}

// Slow skips the test under -short, which is for tests that need only Go and a second or two.
func Slow(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("is slow, or needs more than Go")
	}
}

// Missing skips the test, or in a full CI run fails it.
func Missing(t testing.TB, why string) {
	t.Helper()
	Slow(t)
	if os.Getenv("CI") != "" && os.Getenv("EEGLAKE_TESTDATA") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
