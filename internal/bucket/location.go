package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

const s3Scheme = "s3://"

var hasScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+://`)

// Open returns the bucket at location: a folder, which the first write creates, or
// s3://bucket/prefix.
func Open(ctx context.Context, location string) (Bucket, error) {
	switch {
	case location == "":
		return Bucket{}, errors.New("the location is empty: give a folder or s3://bucket/prefix")
	case strings.HasPrefix(location, s3Scheme):
		name, prefix, _ := strings.Cut(strings.TrimPrefix(location, s3Scheme), "/")
		store, err := openS3(ctx, name, Bucket{}.folder(prefix))
		if err != nil {
			return Bucket{}, err
		}
		return New(store).Sub(prefix), nil
	case hasScheme.MatchString(location):
		return Bucket{}, fmt.Errorf("%s locations are not supported: give a folder or s3://bucket/prefix",
			hasScheme.FindString(location))
	}
	if info, err := os.Stat(location); err == nil && !info.IsDir() {
		return Bucket{}, fmt.Errorf("%s is a file, not a folder", location)
	}
	root, err := filepath.Abs(location)
	return New(folder{root}), err
}

// OpenFile returns the bucket and key of the file at location, which need not exist.
func OpenFile(ctx context.Context, location string) (b Bucket, key string, err error) {
	dir, key := filepath.Dir(location), filepath.Base(location)
	if hasScheme.MatchString(location) {
		dir, key = path.Split(location)
		if key == "" || strings.HasSuffix(dir, "://") {
			return Bucket{}, "", errors.New("the location names no file: write s3://bucket/key")
		}
	}
	b, err = Open(ctx, dir)
	return b, key, err
}

// OpenSource opens existing input. If location is a single file, b is the folder that holds it and
// file is its key; otherwise file is empty.
func OpenSource(ctx context.Context, location string) (b Bucket, file string, err error) {
	if !hasScheme.MatchString(location) {
		info, err := os.Stat(location)
		if err != nil {
			return Bucket{}, "", fmt.Errorf("%s: %w", location, errors.Unwrap(err))
		}
		if !info.IsDir() {
			return OpenFile(ctx, location)
		}
		b, err = Open(ctx, location)
		return b, "", err
	}
	if b, err = Open(ctx, location); err != nil {
		return Bucket{}, "", err
	}
	var listErr error
	for _, listErr = range b.List(ctx, "") {
		if listErr == nil {
			return b, "", nil
		}
	}
	if b.prefix != "" && !strings.HasSuffix(location, "/") {
		dir, file := path.Split(strings.TrimSuffix(b.prefix, "/"))
		parent := Bucket{b.store, dir}
		if _, err := parent.Stat(ctx, file); !errors.Is(err, ErrNotFound) {
			return parent, file, err
		}
	}
	return Bucket{}, "", cmp.Or(listErr, fmt.Errorf("%s: %w", location, ErrNotFound))
}
