package testutil

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// JSONFile writes a value to a temporary file, as input for an oracle, and returns the path.
func JSONFile(t testing.TB, value any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input.json")
	text, err := json.Marshal(value)
	if err == nil {
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}
