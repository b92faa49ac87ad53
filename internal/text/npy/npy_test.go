package npy

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestAgainstNumPy(t *testing.T) {
	dir := t.TempDir()
	want := []float32{0, -1, 2, 3, 4, -5, 6, 7, 100}
	ours, _ := binary.Append(Header(4, 3, 3), binary.LittleEndian, want)
	if err := os.WriteFile(filepath.Join(dir, "ours.npy"), ours, 0o600); err != nil {
		t.Fatal(err)
	}
	testutil.Oracle(t, nil, "testdata/arrays.py", dir)
	files, err := os.ReadDir(dir)
	if len(files) != 14 {
		t.Fatal(files, err)
	}
	for _, file := range files {
		data, _ := os.ReadFile(filepath.Join(dir, file.Name()))
		r, err := NewReader(bytes.NewReader(data), int64(len(data)))
		if (err != nil) != strings.HasPrefix(file.Name(), "bad") {
			t.Errorf("%s: %v", file.Name(), err)
		}
		if err != nil {
			continue
		}
		got := make([]float32, 6)
		if err := r.ReadRows(got, 1); err != nil || !slices.Equal(got, want[3:]) || !slices.Equal(r.Shape, []int{3, 3}) {
			t.Errorf("%s: shape %v, rows %v, %v", file.Name(), r.Shape, got, err)
		}
	}
}
