package download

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

// state is what is at a file's place on disk.
type state int

const (
	absent state = iota
	intact
	different
)

func check(path, sum string) (state, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return absent, nil
	} else if err != nil {
		return absent, err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil || hex.EncodeToString(hash.Sum(nil)) != sum {
		return different, err
	}
	return intact, nil
}

// fetchFile returns what it found at the file's place before it began.
func (j *job) fetchFile(ctx context.Context, e entry) (state, error) {
	path := filepath.Join(j.dir, filepath.FromSlash(e.path))
	found, err := check(path, e.sum)
	if err != nil || found == intact {
		return found, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return found, err
	}
	part := path + ".part"
	if err := j.retry(ctx, func() error { return j.completePart(ctx, e, part) }); err != nil {
		return found, err
	}
	return found, os.Rename(part, path)
}

// completePart fetches what the part file lacks. One that then fails its checksum is removed, so
// that the next attempt starts afresh.
func (j *job) completePart(ctx context.Context, e entry, part string) error {
	var have int64
	if info, err := os.Stat(part); err == nil {
		have = info.Size()
	}
	err := j.get(ctx, e.path, have, func(body io.Reader, offset int64) error {
		file, err := os.OpenFile(part, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		n, err := io.Copy(io.NewOffsetWriter(file, offset), body)
		j.received.Add(n)
		if remote, ok := errors.AsType[*remoteError](err); ok {
			remote.advanced = offset+n > have
		}
		return errors.Join(err, file.Truncate(offset+n), file.Close())
	})
	if err != nil {
		return err
	}
	if found, err := check(part, e.sum); err != nil || found == intact {
		return err
	}
	if err := os.Remove(part); err != nil {
		return err
	}
	return &remoteError{err: fmt.Errorf("what the server sent does not match the SHA-256 in %s", sumsName)}
}
