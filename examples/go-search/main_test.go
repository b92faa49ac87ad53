package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestFindsWindowsWithTheSameRhythm(t *testing.T) {
	folder := t.TempDir()
	testutil.OK(t, synth.Tree(folder, map[string]synth.Recording{
		"a-closed.edf": {Seconds: 30, Rate: 128, Alpha: 40, Seed: 1},
		"b-closed.edf": {Seconds: 30, Rate: 128, Alpha: 40, Seed: 2},
		"c-open.edf":   {Seconds: 30, Rate: 128, Alpha: 2, Seed: 3},
	}))
	var out strings.Builder
	testutil.OK(t, run(t.Context(), &out, t.TempDir(), folder))
	if strings.Count(out.String(), "b-closed.edf@") != 5 {
		t.Errorf("got\n%s", &out)
	}
}

func TestTheManualShowsTheseExamples(t *testing.T) {
	read := func(path string) string { return string(testutil.Must(os.ReadFile(path))) }
	programs := read("main.go") + read("../go-loader/main.go")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read("../../docs/go.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("docs/go.md has no code")
	}
	for _, block := range blocks {
		if !strings.Contains(programs, block[1]) {
			t.Errorf("this is in docs/go.md, but in no example:\n%s", block[1])
		}
	}
}
