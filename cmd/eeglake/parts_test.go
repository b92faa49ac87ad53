package main

import (
	"os"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

func init() {
	// sortlines FILE writes the lines of the last command's stdout, sorted.
	scriptCommands["sortlines"] = func(ts *testscript.TestScript, _ bool, args []string) {
		lines := slices.Sorted(strings.Lines(ts.ReadFile("stdout")))
		ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.Join(lines, "")), 0o644))
	}
}
