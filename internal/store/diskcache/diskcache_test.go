package diskcache

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

const entryBytes = 2 * blockBytes

func open(t *testing.T, dir string, entries int64) *Cache {
	t.Helper()
	c, err := Open(dir, entries*entryBytes)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func put(t *testing.T, c *Cache, n int) Key {
	key := Key{int64(n), entryBytes}
	if err := c.Put(key, bytes.Repeat([]byte{byte(n)}, entryBytes)); err != nil {
		t.Error(err)
	}
	return key
}

func has(c *Cache, key Key) bool {
	var last [1]byte
	return c.ReadAt(key, last[:], entryBytes-1) == nil && last[0] == byte(key.Checksum)
}

func TestLimitHoldsForAllWhoShareTheFolder(t *testing.T) {
	dir := t.TempDir()
	var ranks sync.WaitGroup
	for rank := range 4 {
		c := open(t, dir, 20) // each has a lock of its own, as a process would
		ranks.Go(func() {
			for i := range 50 {
				put(t, c, rank*30+i)
				_ = c.locked(func() error {
					if entries, _ := filepath.Glob(filepath.Join(c.dir, "*.rowgroup")); len(entries) > 20 {
						t.Errorf("%d entries", len(entries))
					}
					return nil
				})
			}
		})
	}
	ranks.Wait()
}

func TestEvictsItsOwnOldestEntries(t *testing.T) {
	dir := t.TempDir()
	c := open(t, dir, 3)
	foreign := []string{filepath.Join(dir, "thesis.tex"), filepath.Join(c.dir, "notes.rowgroup")}
	for _, path := range foreign {
		if err := os.WriteFile(path, make([]byte, 9*entryBytes), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var keys []Key
	for n := range 3 {
		keys = append(keys, put(t, c, n))
		if err := os.Chtimes(c.Path(keys[n]), time.Time{}, time.Unix(int64(n+1), 0)); err != nil {
			t.Fatal(err)
		}
	}
	c.Touch(keys[0])
	if newest := put(t, c, 3); !has(c, keys[0]) || has(c, keys[1]) || !has(c, keys[2]) || !has(c, newest) {
		t.Error("the entry used longest ago is not the one that went")
	}
	c = open(t, dir, 0)
	if has(c, keys[0]) || has(c, put(t, c, 4)) {
		t.Error("a lower limit did not take effect")
	}
	for _, path := range foreign {
		if _, err := os.Stat(path); err != nil {
			t.Error(err)
		}
	}
}

func TestWholeFilesStayWithinTheLimit(t *testing.T) {
	files := Files{Dir: t.TempDir(), Limit: 3 * blockBytes}
	fetched := 0
	open := func(number, size int) {
		content := bytes.Repeat([]byte{byte(number)}, size)
		file := testutil.Must(files.Open(fmt.Sprintf("view%d/%032x", number%2, number), int64(size), func(w io.Writer) error {
			fetched++
			_, err := w.Write(content)
			return err
		}))
		defer file.Close()
		if got := testutil.Must(io.ReadAll(io.NewSectionReader(file, 0, 1<<20))); !bytes.Equal(got, content) {
			t.Fatalf("entry %d has other bytes than were written", number)
		}
	}
	for number := range 10 {
		open(number, blockBytes)
	}
	open(10, 4*blockBytes) // larger than the cache
	open(9, blockBytes)
	kept := testutil.Must(filepath.Glob(filepath.Join(files.Dir, "view*", "*")))
	if fetched != 11 || len(kept) > 3 {
		t.Errorf("fetched %d entries, want 11, and kept %q", fetched, kept)
	}
}
