package ingest

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/catalog"
)

// splitOf keeps the corpus's own split, and takes validation subjects out of its training split
// if it names none. A subject's place depends on nothing but its id, so it is the same in every
// dataset, and stays when the corpus grows.
func splitOf(rec corpus.Recording, shares recipe.Split) string {
	if rec.Split != "" && (rec.Split != corpus.Train || rec.OwnVal) {
		return rec.Split
	}
	switch u := unitHash(rec.Subject); {
	case u < shares.Test && rec.Split == "":
		return corpus.Test
	case u >= shares.Test && u < shares.Test+shares.Val:
		return corpus.Val
	}
	return corpus.Train
}

// unitHash reads the start of text's SHA-256 as a fraction in [0, 1).
func unitHash(text string) float64 {
	sum := sha256.Sum256([]byte(text))
	return float64(binary.BigEndian.Uint64(sum[:])>>11) / (1 << 53)
}

// leakCheck finds the ways in which a job lets held-out people into a dataset.
type leakCheck struct {
	splits       map[string]string // by subject, for the recordings of the source
	recordings   map[string]bool
	stored       map[string]*catalog.File
	straddling   map[string]bool // subjects in two splits
	excluded     int
	stillThere   int // excluded now, but ingested earlier
	excludedOnce int // excluded earlier, but taken now
}

func newLeakCheck(stored map[string]*catalog.File) *leakCheck {
	return &leakCheck{splits: map[string]string{}, recordings: map[string]bool{}, stored: stored, straddling: map[string]bool{}}
}

func (c *leakCheck) leftOut(old *catalog.File) {
	c.excluded++
	if old != nil && old.WindowsKept > 0 {
		c.stillThere++
	}
}

func (c *leakCheck) taken(row, old *catalog.File) {
	if old != nil && old.Reason == Excluded {
		c.excludedOnce++
	}
	c.recordings[row.RecordingID] = true
	c.place(row)
}

func (c *leakCheck) place(f *catalog.File) {
	if split, ok := c.splits[f.SubjectID]; ok && split != f.Split {
		c.straddling[f.SubjectID] = true
	}
	c.splits[f.SubjectID] = f.Split
}

func (c *leakCheck) warn(opts Options) {
	for _, f := range c.stored {
		if f.WindowsKept > 0 && !c.recordings[f.RecordingID] {
			c.place(f)
		}
	}
	if len(c.straddling) > 0 {
		opts.warnf("%s in more than one split, such as %s, because a corpus's own split puts them there",
			counted(len(c.straddling), "subject is", "subjects are"), slices.Min(slices.Collect(maps.Keys(c.straddling))))
	}
	if len(opts.ExcludeSubjectsOf) > 0 && c.excluded == 0 {
		opts.Warn("--exclude-subjects-of excludes nothing: no subject id of the source is in those datasets")
	}
	if c.stillThere > 0 {
		opts.warnf("the dataset already has %s of excluded subjects, and keeps them; ingest into a new dataset to leave them out",
			counted(c.stillThere, "recording", "recordings"))
	}
	if c.excludedOnce > 0 {
		opts.warnf("this run takes %s that an earlier one excluded; repeat --exclude-subjects-of to keep them out",
			counted(c.excludedOnce, "recording", "recordings"))
	}
}
