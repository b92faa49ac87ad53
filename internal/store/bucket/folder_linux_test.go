package bucket

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestFullDisk(t *testing.T) {
	f := folder{t.TempDir()}
	w, err := f.newWriter(t.Context(), "shard")
	if err != nil {
		t.Fatal(err)
	}
	// Every write to /dev/full fails as on a full disk. Through a link, Abort removes only that.
	w.Abort()
	if err := os.Symlink("/dev/full", w.file.Name()); err != nil {
		t.Fatal(err)
	}
	if w.file, err = os.OpenFile(w.file.Name(), os.O_WRONLY, 0); err != nil {
		t.Skip(err)
	}
	if _, err := w.Write([]byte("x")); !errors.Is(err, ErrFull) || !strings.Contains(err.Error(), f.path("shard")) {
		t.Errorf("Write: %v", err)
	}
	if err := w.Commit(); !errors.Is(err, ErrFull) {
		t.Errorf("Commit after a failed Write: %v", err)
	}
	if left, _ := os.ReadDir(f.root); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
