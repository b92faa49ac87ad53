package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	// PropertyFormat holds the version of the lake's format that a table follows.
	PropertyFormat = "eeglake.format"
	// Format is the version of a new table, unless it needs a later one.
	Format = 1
	// NativeFormat is that of a dataset whose recordings keep their own electrodes. It is the newest.
	NativeFormat = 2
)

// harmlessFeatures are the Delta table features that this package honours, or that ask nothing of it.
var harmlessFeatures = []string{"appendOnly", "invariants", "vacuumProtocolCheck"}

// legacyWriterFeatures are the features that writer versions 3 to 6 add, in turn.
var legacyWriterFeatures = []string{"checkConstraints", "changeDataFeed, generatedColumns", "columnMapping", "identityColumns"}

func (s *Snapshot) checkReadable() error {
	switch version := s.protocol.MinReaderVersion; version {
	case 1:
	case 2:
		return s.lacks("read", []string{"columnMapping"})
	case 3:
		if err := s.lacks("read", s.protocol.ReaderFeatures); err != nil {
			return err
		}
	default:
		return fmt.Errorf("%s needs Delta reader version %d, which is %w", s.Table.name, version, ErrUnsupported)
	}
	if columns := s.metaData.PartitionColumns; len(columns) > 0 {
		return fmt.Errorf("%s is partitioned by %s, which is %w", s.Table.name, strings.Join(columns, ", "), ErrUnsupported)
	}
	text, ok := s.Properties[PropertyFormat]
	if !ok {
		return fmt.Errorf("%s is a Delta table that eeglake did not make (it has no property %s), which is %w",
			s.Table.name, PropertyFormat, ErrUnsupported)
	}
	if format, err := strconv.Atoi(text); err != nil || format > NativeFormat {
		return fmt.Errorf("%s has format %s, which is %w: this build reads up to format %d; upgrade eeglake",
			s.Table.name, text, ErrUnsupported, NativeFormat)
	}
	return nil
}

// CheckWritable fails if another tool gave the table rules that this package cannot keep.
func (s *Snapshot) CheckWritable() error {
	for _, f := range s.Schema {
		if _, ok := f.Metadata["delta.invariants"]; ok {
			return fmt.Errorf("cannot change %s: the Delta invariant on its column %s is %w", s.Table.name, f.Name, ErrUnsupported)
		}
	}
	switch version := s.protocol.MinWriterVersion; {
	case version <= 2:
		return nil
	case version < 7:
		return s.lacks("change", legacyWriterFeatures[:version-2])
	case version == 7:
		return s.lacks("change", s.protocol.WriterFeatures)
	default:
		return fmt.Errorf("%s needs Delta writer version %d, which is %w", s.Table.name, version, ErrUnsupported)
	}
}

func (s *Snapshot) lacks(verb string, features []string) error {
	missing := slices.DeleteFunc(slices.Clone(features), func(f string) bool { return slices.Contains(harmlessFeatures, f) })
	if len(missing) == 0 {
		return nil
	}
	slices.Sort(missing)
	return fmt.Errorf("cannot %s %s: another tool turned on Delta features that are %w: %s",
		verb, s.Table.name, ErrUnsupported, strings.Join(missing, ", "))
}
