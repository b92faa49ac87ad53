package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Snapshot is one version of a table. It is shared, so treat it as read-only.
type Snapshot struct {
	Table      *Table
	Version    int64  // -1 before the first commit
	ID         string // differs between tables that had the same name one after the other
	Time       time.Time
	Schema     Schema
	Properties map[string]string
	Files      []File // sorted by path

	protocol   protocol
	metaData   metaData
	txns       map[string]txn
	tombstones map[string]removeAction
	stamp      string // of the version's commit file, if it was listed
	broken     string // the URL of the first commit on the way here whose seal is broken
}

func (t *Table) emptySnapshot() *Snapshot { return &Snapshot{Table: t, Version: -1} }

// Exists reports whether the table has been created.
func (s *Snapshot) Exists() bool { return s.Version >= 0 }

// String returns NAME@VERSION.
func (s *Snapshot) String() string { return fmt.Sprintf("%s@%d", s.Table.name, s.Version) }

// File returns the data file with that path.
func (s *Snapshot) File(path string) (File, bool) {
	i, ok := slices.BinarySearchFunc(s.Files, File{Path: path}, comparePaths)
	if !ok {
		return File{}, false
	}
	return s.Files[i], true
}

// Rows returns the number of rows in all files.
func (s *Snapshot) Rows() (rows int64) {
	for _, f := range s.Files {
		rows += f.Rows()
	}
	return rows
}

// Bytes returns the size of all data files.
func (s *Snapshot) Bytes() (bytes int64) {
	for _, f := range s.Files {
		bytes += f.Size
	}
	return bytes
}

func comparePaths(a, b File) int { return strings.Compare(a.Path, b.Path) }

// builder applies actions to a copy of a snapshot.
type builder struct {
	next         Snapshot
	changes      []fileChange
	schemaString string // that next.Schema was decoded from
}

type fileChange struct {
	File
	removed bool
	order   int // of two changes to one file, the later wins
}

func newBuilder(base *Snapshot) *builder {
	b := &builder{next: *base, schemaString: base.metaData.SchemaString}
	b.next.txns = map[string]txn{}
	b.next.tombstones = map[string]removeAction{}
	maps.Copy(b.next.txns, base.txns)
	maps.Copy(b.next.tombstones, base.tombstones)
	return b
}

func (b *builder) apply(actions []action) error {
	for _, a := range actions {
		switch {
		case a.CommitInfo != nil:
			b.note(a.CommitInfo)
		case a.Protocol != nil:
			b.next.protocol = *a.Protocol
		case a.MetaData != nil:
			b.next.metaData = *a.MetaData
		case a.Txn != nil:
			b.next.txns[a.Txn.AppID] = *a.Txn
		case a.Add != nil:
			f, err := a.Add.file()
			if err != nil {
				return err
			}
			b.changes = append(b.changes, fileChange{f, false, len(b.changes)})
			delete(b.next.tombstones, f.Path)
		case a.Remove != nil:
			path, err := decodePath(a.Remove.Path)
			if err != nil {
				return err
			}
			b.changes = append(b.changes, fileChange{File{Path: path}, true, len(b.changes)})
			b.next.tombstones[path] = *a.Remove
		}
	}
	return nil
}

func (b *builder) note(info *commitInfo) {
	if info.Timestamp != 0 {
		b.next.Time = time.UnixMilli(info.Timestamp).UTC()
	}
	if info.Operation == restore && info.Engine == engine {
		b.next.broken = ""
	}
	b.next.broken = cmp.Or(b.next.broken, info.broken)
}

func (b *builder) finish(version int64) (*Snapshot, error) {
	s := b.next
	if s.metaData.ID == "" || s.protocol.MinReaderVersion == 0 {
		return nil, errors.New("it never declares the table's protocol and schema")
	}
	s.Files = applyChanges(s.Files, b.changes)
	s.Version = version
	s.ID = s.metaData.ID
	s.Properties = s.metaData.Configuration
	s.stamp = ""
	var err error
	if s.metaData.SchemaString != b.schemaString {
		s.Schema, err = decodeSchema(s.metaData.SchemaString)
	}
	return &s, err
}

// applyChanges merges rather than hashes: a checkpoint of ours comes sorted, and a commit changes
// few of many files.
func applyChanges(files []File, changes []fileChange) []File {
	if len(changes) == 0 {
		return files
	}
	slices.SortFunc(changes, func(a, b fileChange) int {
		if byPath := comparePaths(a.File, b.File); byPath != 0 {
			return byPath
		}
		return b.order - a.order
	})
	changes = slices.CompactFunc(changes, func(a, b fileChange) bool { return a.Path == b.Path })
	result := make([]File, 0, len(files)+len(changes))
	for _, c := range changes {
		unchanged, present := slices.BinarySearchFunc(files, c.File, comparePaths)
		result = append(result, files[:unchanged]...)
		files = files[unchanged:]
		if present {
			files = files[1:]
		}
		if !c.removed {
			result = append(result, c.File)
		}
	}
	return append(result, files...)
}

func (a *addAction) file() (File, error) {
	path, err := decodePath(a.Path)
	return File{Path: path, Size: a.Size, Tags: a.Tags, stats: a.Stats, added: a.ModificationTime}, err
}

func (f File) action(dataChange bool) *addAction {
	return &addAction{
		Path: encodePath(f.Path), PartitionValues: map[string]string{}, Size: f.Size,
		ModificationTime: f.added, DataChange: dataChange, Stats: f.stats, Tags: f.Tags,
	}
}

func encodePath(path string) string {
	return strings.ReplaceAll((&url.URL{Path: path}).EscapedPath(), ":", "%3A")
}

func decodePath(uri string) (string, error) {
	if strings.HasPrefix(uri, "/") || strings.Contains(uri, ":/") {
		return "", fmt.Errorf("the file %s lies outside the table's folder, which is %w", uri, ErrUnsupported)
	}
	return url.PathUnescape(uri)
}
