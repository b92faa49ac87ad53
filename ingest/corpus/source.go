package corpus

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// MaxSidecarBytes is the size above which a label file or sidecar is refused.
const MaxSidecarBytes = 64 << 20

// Source is a folder, an S3 prefix or a single file that holds recordings. It is safe for
// concurrent use.
type Source struct {
	// top is the whole disk or S3 bucket: a part of a corpus has its sidecars, and the folders
	// that give its split, above it.
	top  bucket.Bucket
	dir  string // the source's folder within top; "." for top itself
	file string // set if the source is this one file in dir
}

// Open returns the source at location: a path, or s3://bucket/prefix.
func Open(ctx context.Context, location string) (*Source, error) {
	folder, file, err := bucket.OpenSource(ctx, location)
	if err != nil {
		return nil, err
	}
	url := folder.String()
	topURL := filepath.VolumeName(url) + string(filepath.Separator)
	if rest, ok := strings.CutPrefix(url, "s3://"); ok {
		name, _, _ := strings.Cut(rest, "/")
		topURL = "s3://" + name
	}
	top, err := bucket.Open(ctx, topURL)
	if err != nil {
		return nil, err
	}
	dir := strings.Trim(filepath.ToSlash(strings.TrimPrefix(url, topURL)), "/")
	return &Source{top: top, dir: path.Clean(dir), file: file}, nil
}

// String returns the source's location.
func (s *Source) String() string { return s.top.URL(s.key(s.file)) }

// key turns a path relative to the source into a key of top.
func (s *Source) key(relative string) string { return folderKey(path.Join(s.dir, relative)) }

// relative is the inverse of key.
func (s *Source) relative(key string) string {
	dir := s.dir
	up := ""
	for ; !within(key, dir); dir = path.Dir(dir) {
		up += "../"
	}
	if dir == "." {
		return up + key
	}
	return up + strings.TrimPrefix(key, dir+"/")
}

// folderName names a folder of top, or top itself.
func (s *Source) folderName(dir string) string {
	if name := path.Base(filepath.ToSlash(s.top.URL(folderKey(dir)))); name != "/" {
		return name
	}
	return "root"
}

func within(key, dir string) bool { return dir == "." || strings.HasPrefix(key, dir+"/") }

func folderKey(dir string) string {
	if dir == "." {
		return ""
	}
	return dir
}

// listShallow returns the files directly in dir.
func (s *Source) listShallow(ctx context.Context, dir string) ([]bucket.Info, error) {
	var files []bucket.Info
	if local, ok := s.top.LocalPath(path.Join(dir, "any")); ok {
		entries, err := os.ReadDir(filepath.Dir(local))
		for _, entry := range entries {
			if !entry.IsDir() {
				// A dangling link stays in the list, so that reading it reports the cause.
				info, _ := s.top.Stat(ctx, path.Join(dir, entry.Name()))
				files = append(files, info)
			}
		}
		return files, err
	}
	// S3 lists at any depth, so jump past each sub-folder at its first key.
	for after, more := "", true; more; {
		more = false
		for info, err := range s.top.ListAfter(ctx, folderKey(dir), after) {
			if err != nil {
				return nil, err
			}
			if sub, _, nested := strings.Cut(strings.TrimPrefix(info.Key, dir+"/"), "/"); nested {
				after = path.Join(dir, sub) + "/\U0010FFFF"
				more = true
				break
			}
			files = append(files, info)
		}
	}
	return files, nil
}

// readFile returns a whole sidecar.
func readFile(ctx context.Context, b bucket.Bucket, key string) ([]byte, error) {
	info, err := b.Stat(ctx, key)
	link, isLink := errors.AsType[*bucket.LinkError](err)
	switch {
	case isLink && link.Annexed():
		return nil, err
	case errors.Is(err, bucket.ErrNotFound):
		return nil, fmt.Errorf("it, or the file that it links to, is missing: %w", bucket.ErrNotFound)
	case err != nil:
		return nil, err
	case info.Size > MaxSidecarBytes:
		return nil, fault.Errorf(fault.BadInput, "it has %d bytes; the limit for labels and sidecars is %d MiB", info.Size,
			MaxSidecarBytes>>20)
	}
	return b.Get(ctx, key)
}

// readText passes a file's text to parse, and names the file in errors and warnings.
func readText(ctx context.Context, b bucket.Bucket, key string, warn func(string), parse func(text string) error) error {
	data, err := readFile(ctx, b, key)
	var text string
	if err == nil {
		text, err = textfile.DecodeStrict(data, func(message string) { warn(b.URL(key) + ": " + message) })
	}
	if err == nil {
		err = parse(text)
	}
	if err != nil {
		return fileError(b.URL(key), err)
	}
	return nil
}

// fileError names the file in an error, which is one of bad input unless it has a kind.
func fileError(name string, err error) error {
	kind := fault.KindOf(err)
	if kind == fault.Failed {
		kind = fault.BadInput
	}
	return fault.Errorf(kind, "%s: %w", name, err)
}
