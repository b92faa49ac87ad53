package corpus

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// headerReaders is how many headers are read at once. They mostly wait for the store.
const headerReaders = 16

// findCompanions adds the other files of each recording to its size and its stamp. A later part
// of a split recording thereby ceases to be a candidate.
func (s *scan) findCompanions() error {
	folders := make([]folder, len(s.files))
	for i, c := range s.files {
		if !isEDF(c.key) { // which has none, and need not wait for a listing
			folders[i] = s.folder(c.dir)
		}
	}
	missing := make([]string, len(s.files))
	err := parallel.For(s.ctx, headerReaders, len(s.files), func(ctx context.Context, i int) error {
		missing[i] = s.addCompanions(ctx, s.files[i], folders[i])
		return nil
	})
	parts := make(map[string]bool)
	for i, c := range s.files {
		for _, name := range c.Companions {
			parts[path.Join(c.dir, name)] = true
		}
		if extOf(missing[i]) == ".vmrk" {
			s.report.add("without events, since the marker file is missing; put it beside the header",
				path.Join(path.Dir(c.Path), missing[i]))
		}
	}
	s.files = slices.DeleteFunc(s.files, func(c *candidate) bool { return parts[c.key] && len(c.Companions) == 0 })
	return err
}

// addCompanions returns the name of a companion that is missing. Names match in any letter case,
// since most headers were written on Windows.
func (s *scan) addCompanions(ctx context.Context, c *candidate, files folder) (missing string) {
	main := path.Base(c.key)
	size := c.Size
	open := func(name string) (recording.File, error) {
		info, ok := files[strings.ToLower(name)]
		if name == main {
			info = bucket.Info{Key: c.key, Size: size}
		} else if !ok {
			return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
		}
		return listedFile{ctx, s.top, info}, nil
	}
	found, missing, err := format.Companions(open, main, maps.Keys(files))
	if err != nil {
		c.Problem = cmp.Or(c.Problem, err.Error())
	}
	for _, name := range found {
		info := files[strings.ToLower(name)]
		c.Companions = append(c.Companions, path.Base(info.Key))
		c.Size += info.Size
		c.Stamp += stampSeparator + info.Stamp()
	}
	return missing
}

const stampSeparator = "+"

// Restamp returns what a recording's Stamp would be if it were scanned now.
func (s *Source) Restamp(ctx context.Context, rec Recording) (string, error) {
	var stamps []string
	for _, name := range append([]string{path.Base(rec.Path)}, rec.Companions...) {
		info, err := s.top.Stat(ctx, s.key(path.Join(path.Dir(rec.Path), name)))
		if err != nil {
			return "", err
		}
		stamps = append(stamps, info.Stamp())
	}
	return strings.Join(stamps, stampSeparator), nil
}

// A listedFile costs nothing until it is read.
type listedFile struct {
	ctx    context.Context
	bucket bucket.Bucket
	info   bucket.Info
}

func (f listedFile) Size() int64 { return f.info.Size }

func (f listedFile) ReadAt(p []byte, offset int64) (int, error) {
	n := int(max(0, min(int64(len(p)), f.info.Size-offset)))
	if n > 0 {
		if err := f.bucket.ReadRange(f.ctx, f.info.Key, p[:n], offset); err != nil {
			return 0, err
		}
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
