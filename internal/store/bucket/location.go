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

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

const s3Scheme = "s3://"

var (
	hasScheme  = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+://`)
	mistypedS3 = regexp.MustCompile(`(?i)^s3(:|//)`) // path libraries turn s3://bucket into s3:/bucket
)

func isURL(location string) bool {
	return hasScheme.MatchString(location) || mistypedS3.MatchString(location)
}

// expandHome does what the shell leaves undone in --lake=~/lake, and Python never does.
func expandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path+"/", "~/") {
		return home + path[1:]
	}
	return path
}

// Open returns the bucket at location: a folder, which the first write creates, or
// s3://bucket/prefix.
func Open(ctx context.Context, location string) (Bucket, error) {
	switch {
	case location == "":
		return Bucket{}, fault.Errorf(fault.BadInput, "the location is empty: give a folder or s3://bucket/prefix")
	case strings.HasPrefix(location, s3Scheme):
		name, prefix, _ := strings.Cut(strings.TrimPrefix(location, s3Scheme), "/")
		store, err := openS3(ctx, name, Bucket{}.folder(prefix))
		if err != nil {
			return Bucket{}, err
		}
		return New(store).Sub(prefix), nil
	case mistypedS3.MatchString(location):
		return Bucket{}, fault.Errorf(fault.BadInput,
			"an S3 location is written s3://bucket/prefix, in lower case and with two slashes")
	case hasScheme.MatchString(location):
		return Bucket{}, fault.Errorf(fault.Unsupported, "%s locations are not supported: give a folder or s3://bucket/prefix",
			hasScheme.FindString(location))
	}
	location = expandHome(location)
	if info, err := os.Stat(location); err == nil && !info.IsDir() {
		return Bucket{}, fault.Errorf(fault.BadInput, "%s is a file, not a folder", location)
	}
	root, err := filepath.Abs(location)
	return New(folder{root}), err
}

// OpenFile returns the bucket and key of the file at location, which need not exist.
func OpenFile(ctx context.Context, location string) (b Bucket, key string, err error) {
	dir := filepath.Dir(location)
	key = filepath.Base(location)
	if hasScheme.MatchString(location) {
		dir, key = path.Split(location)
		if key == "" || strings.HasSuffix(dir, "://") {
			return Bucket{}, "", fault.Errorf(fault.BadInput, "the location names no file: write s3://bucket/key")
		}
	}
	b, err = Open(ctx, dir)
	return b, key, err
}

// OpenSource opens existing input. If location is a single file, b is the folder that holds it and
// file is its key; otherwise file is empty.
func OpenSource(ctx context.Context, location string) (b Bucket, file string, err error) {
	if !isURL(location) {
		info, err := os.Stat(expandHome(location))
		if link := danglingLink(expandHome(location), err); link != nil {
			return Bucket{}, "", fmt.Errorf("%s: %w", location, link)
		}
		if err != nil {
			return Bucket{}, "", fmt.Errorf("%s: %w%s", location, errors.Unwrap(err), pathAdvice(location, err))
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
	return Bucket{}, "", cmp.Or(listErr,
		fmt.Errorf("%s: %w, nor any below it; give the whole name of a folder or file, without wildcards", location, ErrNotFound))
}

// pathAdvice names the likely slip behind a path that does not exist.
func pathAdvice(location string, err error) string {
	if !errors.Is(err, ErrNotFound) {
		return ""
	}
	if strings.ContainsAny(location, "*?") {
		return "; give one folder or file, without wildcards"
	}
	dir, name := filepath.Split(filepath.Clean(location))
	entries, _ := os.ReadDir(cmp.Or(expandHome(dir), "."))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if nearest, ok := wording.Nearest(name, names); ok {
		return fmt.Sprintf("; did you mean %q?", dir+nearest)
	}
	return "; check the path, and that the input comes first, as with cp"
}
