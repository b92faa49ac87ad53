package table

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// TagChecksum is the tag that holds a checksum of the whole file: "xxh3:" and 16 hexadecimal
// digits, or "crc32c:" and 8.
const TagChecksum = "eeglake.checksum"

// File is a data file of a table.
type File struct {
	Path  string // its key in the table's bucket
	Size  int64
	Tags  map[string]string
	stats string // JSON, parsed on demand because most files' statistics are never looked at
	added int64  // Unix milliseconds
}

// Stats are a file's statistics, by column. Parsed values are string, float64 or bool; a timestamp
// is an RFC 3339 string. Any column may be absent, and NaN or infinity must be left out.
type Stats struct {
	NumRecords int64          `json:"numRecords"`
	MinValues  map[string]any `json:"minValues,omitempty"`
	MaxValues  map[string]any `json:"maxValues,omitempty"`
	NullCount  map[string]any `json:"nullCount,omitempty"`
}

// SetStats records the file's statistics.
func (f *File) SetStats(stats Stats) error {
	text, err := json.Marshal(stats)
	if err != nil {
		return fmt.Errorf("statistics of %s: %w", f.Path, err)
	}
	f.stats = string(text)
	return nil
}

// Stats parses the file's statistics. ok is false if its writer left none that can be used.
func (f File) Stats() (stats Stats, ok bool) {
	if json.Unmarshal([]byte(f.stats), &stats) != nil {
		return Stats{}, false
	}
	return stats, true
}

// Rows returns the number of rows, or 0 without statistics. It is much cheaper than Stats.
func (f File) Rows() (rows int64) {
	if digits, ok := strings.CutPrefix(f.stats, `{"numRecords":`); ok && strings.IndexAny(digits, "0123456789") == 0 {
		for _, digit := range digits {
			if digit < '0' || digit > '9' {
				break
			}
			rows = 10*rows + int64(digit-'0')
		}
		return rows
	}
	stats, _ := f.Stats()
	return stats.NumRecords
}

// NewPath returns a path that no other writer will pick, such as part-20260131T120000-….parquet for
// NewPath("part-", ".parquet"). Side files go in a folder that starts with "_".
func NewPath(prefix, suffix string) string {
	return prefix + time.Now().UTC().Format("20060102T150405") + "-" + strings.ToLower(rand.Text()[:20]) + suffix
}

// FileWriter streams a new file to the bucket, unbuffered, and takes its checksum on the way.
type FileWriter struct {
	out  bucket.Writer
	sum  *xxh3.Hasher
	file File

	pending []byte // less than a huge page
}

// hugePage is the unit in which a file is written. Linux can then cache it in pages of that size,
// which a search maps many times faster.
const hugePage = 2 << 20

// NewFile starts a data file under a new path. It is no part of the table until a [Change] adds it.
func (t *Table) NewFile(ctx context.Context) (*FileWriter, error) {
	return t.NewFileAt(ctx, NewPath("part-", ".parquet"))
}

// NewFileAt is NewFile for a path from [NewPath].
func (t *Table) NewFileAt(ctx context.Context, path string) (*FileWriter, error) {
	out, err := t.bucket.NewWriter(ctx, path)
	if err != nil {
		return nil, err
	}
	return &FileWriter{out: out, sum: xxh3.New(), file: File{Path: path}}, nil
}

// Write implements [io.Writer].
func (w *FileWriter) Write(p []byte) (int, error) {
	_, _ = w.sum.Write(p)
	w.file.Size += int64(len(p))
	for done := 0; done < len(p); {
		n := min(len(p)-done, hugePage-len(w.pending))
		w.pending = append(w.pending, p[done:done+n]...)
		if len(w.pending) == hugePage {
			if err := w.flush(); err != nil {
				return done, err
			}
		}
		done += n
	}
	return len(p), nil
}

func (w *FileWriter) flush() error {
	_, err := w.out.Write(w.pending)
	w.pending = w.pending[:0]
	return err
}

// Path returns the file's key in the table's bucket.
func (w *FileWriter) Path() string { return w.file.Path }

// Size returns the number of bytes written so far.
func (w *FileWriter) Size() int64 { return w.file.Size }

// Commit makes the file durable and describes it.
func (w *FileWriter) Commit(stats Stats) (File, error) {
	if err := w.flush(); err != nil {
		return File{}, err
	}
	w.file.Tags = map[string]string{TagChecksum: checksumText("xxh3", w.sum)}
	if err := w.file.SetStats(stats); err != nil {
		return File{}, err
	}
	return w.file, w.out.Commit()
}

// Abort discards the file. It does nothing after Commit, so it can be deferred.
func (w *FileWriter) Abort() { w.out.Abort() }

// ErrDamaged marks a file whose bytes are not those that were written.
var ErrDamaged = fault.Errorf(fault.Damaged, "damaged")

// CheckFile reads all of a file and compares its size and, if it has one, its checksum. A
// difference or a missing file yields [ErrDamaged]; any other error says nothing about the file.
func (t *Table) CheckFile(ctx context.Context, f File) error {
	return t.bucket.Recheck(func() error { return t.CopyFile(ctx, nil, f) })
}

// CopyFile is one try of CheckFile, which also writes what it reads to dst, unless that is nil.
func (t *Table) CopyFile(ctx context.Context, dst io.Writer, f File) error {
	r, err := t.bucket.Open(ctx, f.Path)
	if errors.Is(err, bucket.ErrNotFound) {
		return fmt.Errorf("%w: the file is missing", ErrDamaged)
	} else if err != nil {
		return err
	}
	defer r.Close()
	if r.Size() != f.Size {
		return fmt.Errorf("%w: it has %d bytes, not %d", ErrDamaged, r.Size(), f.Size)
	}
	want := f.Tags[TagChecksum]
	var sum hash.Hash
	algorithm, _, _ := strings.Cut(want, ":")
	switch algorithm {
	case "":
		if dst == nil {
			return nil
		}
		sum = xxh3.New() // which nothing is compared with
	case "xxh3":
		sum = xxh3.New()
	case "crc32c":
		sum = crc32.New(crc32.MakeTable(crc32.Castagnoli))
	default:
		return fmt.Errorf("%s has a %s checksum, which is %w", f.Path, algorithm, ErrUnsupported)
	}
	buffer := make([]byte, min(f.Size+1, 8<<20))
	if _, err := io.CopyBuffer(io.MultiWriter(sum, cmp.Or(dst, io.Discard)), io.NewSectionReader(r, 0, f.Size), buffer); err != nil {
		return err
	}
	if got := checksumText(algorithm, sum); want != "" && got != want {
		return fmt.Errorf("%w: its checksum is %s, not %s", ErrDamaged, got, want)
	}
	return nil
}

func checksumText(algorithm string, sum hash.Hash) string {
	return fmt.Sprintf("%s:%x", algorithm, sum.Sum(nil))
}

// fileJSON lets a File travel from the process that wrote it to the one that commits it.
type fileJSON struct {
	Path  string            `json:"path"`
	Size  int64             `json:"size"`
	Tags  map[string]string `json:"tags,omitempty"`
	Stats string            `json:"stats,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (f File) MarshalJSON() ([]byte, error) {
	return json.Marshal(fileJSON{f.Path, f.Size, f.Tags, f.stats})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (f *File) UnmarshalJSON(text []byte) error {
	var j fileJSON
	err := json.Unmarshal(text, &j)
	*f = File{Path: j.Path, Size: j.Size, Tags: j.Tags, stats: j.Stats}
	return err
}
