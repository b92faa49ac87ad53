package main

import (
	"os"
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"
)

func init() {
	// damage PATTERN flips a bit within the first file that matches.
	scriptCommands["damage"] = func(ts *testscript.TestScript, _ bool, args []string) {
		paths, err := filepath.Glob(ts.MkAbs(args[0]))
		if len(paths) == 0 {
			ts.Fatalf("no file matches: %v", err)
		}
		content := []byte(ts.ReadFile(paths[0]))
		content[len(content)/4] ^= 1
		ts.Check(os.WriteFile(paths[0], content, 0o644))
	}
}
