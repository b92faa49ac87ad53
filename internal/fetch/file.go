package fetch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is a file to download.
type File struct {
	URL    string
	Path   string // on disk
	SHA256 string // in lower-case hexadecimal
	Size   int64  // if known; little more than that is read

	Received func(bytes int64) // is told of each piece as it arrives; may be nil
}

// State is what is at a file's place on disk.
type State int

// The states of a file.
const (
	Absent State = iota
	Intact
	Different
)

// ChecksumError says that the server sent something else than was expected. It comes inside a RemoteError.
type ChecksumError struct{ Got, Want string }

func (e *ChecksumError) Error() string {
	return fmt.Sprintf("its SHA-256 is %s, not %s", e.Got, e.Want)
}

// Download brings a file up to date, and returns what it found at its place. The file gets its name
// only once it matches its checksum. Until then it ends in ".part", from which a later call goes on.
func (c Client) Download(ctx context.Context, f File) (State, error) {
	found := Different
	switch sum, err := checksum(f.Path); {
	case errors.Is(err, fs.ErrNotExist):
		found = Absent
	case err != nil:
		return Absent, err
	case sum == f.SHA256:
		return Intact, nil
	}
	if err := os.MkdirAll(filepath.Dir(f.Path), 0o777); err != nil {
		return found, err
	}
	part := f.Path + ".part"
	if err := c.retry(ctx, func() error { return c.completePart(ctx, f, part) }); err != nil {
		return found, err
	}
	return found, os.Rename(part, f.Path)
}

// completePart fetches what the part file lacks. One that then fails its checksum is removed, so
// that the next attempt starts afresh.
func (c Client) completePart(ctx context.Context, f File, part string) error {
	var have int64
	if info, err := os.Stat(part); err == nil {
		have = info.Size()
	}
	err := c.get(ctx, f.URL, have, func(r response) error {
		file, err := os.OpenFile(part, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		if f.Size > 0 {
			r.body = io.LimitReader(r.body, f.Size+1-r.offset)
		}
		if f.Received != nil {
			r.body = io.TeeReader(r.body, counter(f.Received))
		}
		n, err := io.Copy(io.NewOffsetWriter(file, r.offset), r.body)
		if remote, ok := errors.AsType[*RemoteError](err); ok {
			remote.advanced = r.offset+n > have
		}
		return errors.Join(err, file.Truncate(r.offset+n), file.Close())
	})
	if err != nil {
		return err
	}
	sum, err := checksum(part)
	if err != nil || sum == f.SHA256 {
		return err
	}
	if err := os.Remove(part); err != nil {
		return err
	}
	return &RemoteError{err: &ChecksumError{Got: sum, Want: f.SHA256}}
}

func checksum(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}

type counter func(bytes int64)

func (c counter) Write(p []byte) (int, error) {
	c(int64(len(p)))
	return len(p), nil
}
