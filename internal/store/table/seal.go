package table

import (
	"fmt"
	"maps"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/fault"
)

// A commit that has lost its last lines, or has a wrong letter in a path, is still valid JSON. So the
// first line of our commits holds a seal: a checksum of what the others do. It leaves out statistics
// and properties, from which forget erases names.

// restore is the operation that makes up for the broken seals before it.
const restore = "restore"

func sealOf(actions []action) string {
	sum := xxh3.New()
	for _, a := range actions {
		switch {
		case a.Add != nil:
			fmt.Fprintln(sum, "add", a.Add.Path, a.Add.Size)
		case a.Remove != nil:
			fmt.Fprintln(sum, "remove", a.Remove.Path)
		case a.MetaData != nil:
			fmt.Fprintln(sum, "metaData", a.MetaData.ID)
		}
	}
	return checksumText("xxh3", sum)
}

// checkSeal marks a commit whose seal is broken. Commits of other tools have none.
func checkSeal(actions []action, url string) {
	if info := actions[0].CommitInfo; info != nil && info.Seal != "" && info.Seal != sealOf(actions) {
		info.broken = url
	}
}

// CheckSeals fails if a commit that led to s is not as it was written, so that s has the wrong files.
func (s *Snapshot) CheckSeals() error {
	if s.broken == "" {
		return nil
	}
	return fault.Errorf(fault.Damaged, "the log of %s is %w: %s has lost lines or was changed; restore that file from a backup, "+
		"or run `eeglake verify %[1]s --repair`", s.Table.name, ErrDamaged, s.broken)
}

// WithFiles returns the version as if it had only these files, for looking into them.
func (s *Snapshot) WithFiles(files ...File) *Snapshot {
	part := *s
	part.Files = files
	part.broken = ""
	return &part
}

// Restoring returns the change that takes s back to the files and properties of good. It is the only
// change that can follow a broken seal.
func (s *Snapshot) Restoring(good *Snapshot) *Change {
	change := &Change{Operation: restore, Schema: good.Schema, Properties: map[string]string{}}
	for key := range s.Properties {
		change.Properties[key] = ""
	}
	maps.Copy(change.Properties, good.Properties)
	for _, f := range s.Files {
		if _, stays := good.File(f.Path); !stays {
			change.Remove = append(change.Remove, f.Path)
		}
	}
	change.Add = slices.DeleteFunc(slices.Clone(good.Files), func(f File) bool {
		_, present := s.File(f.Path)
		return present
	})
	return change
}
