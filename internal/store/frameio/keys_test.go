package frameio

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestReadKeys(t *testing.T) {
	for text, want := range map[string][]string{
		"":                                    nil,
		"c/a@0\r\n\r\nc/b@5 \r\n":             {"c/a@0", "c/b@5"},
		"\ufeffc/Smith, J@0\nc/b@5":           {"c/Smith, J@0", "c/b@5"},
		"c/a@0\nc/b;1@5\nc/d,@5\nc/e\"f@5":    {"c/a@0", "c/b;1@5", "c/d,@5", `c/e"f@5`},
		"label,window_id\nrest,c/a@0\n,007\n": {"c/a@0", "007"},
	} {
		path := filepath.Join(t.TempDir(), "keys")
		testutil.OK(t, os.WriteFile(path, []byte(text), 0o644))
		got, err := ReadKeys(t.Context(), path, "window_id", func(message string) { t.Errorf("%q: %s", text, message) })
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}
