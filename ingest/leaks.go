package ingest

import (
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// leakCheck finds the ways in which a job lets held-out people into a dataset, or doubles them.
type leakCheck struct {
	splits       map[string]string // by subject, for the recordings of the source
	recordings   map[string]bool
	paths        map[string]bool // of the recordings that the dataset lacks
	stored       map[string]*catalog.State
	straddling   map[string]bool // subjects in two splits
	excluded     int
	stillThere   int // excluded now, but ingested earlier
	renamed      int // ingested earlier from the same path, under another id
	excludedOnce int // excluded earlier, but taken now
}

func newLeakCheck(stored map[string]*catalog.State) *leakCheck {
	return &leakCheck{
		stored: stored, splits: map[string]string{},
		recordings: map[string]bool{}, paths: map[string]bool{}, straddling: map[string]bool{},
	}
}

func (c *leakCheck) leftOut(old *catalog.State) {
	c.excluded++
	if old != nil && old.WindowsKept > 0 {
		c.stillThere++
	}
}

func (c *leakCheck) taken(row, old *catalog.State) {
	if old == nil {
		c.paths[row.Path] = true
	} else if old.Reason == Excluded {
		c.excludedOnce++
	}
	c.recordings[row.RecordingID] = true
	c.place(row)
}

func (c *leakCheck) place(f *catalog.State) {
	if split, ok := c.splits[f.SubjectID]; ok && split != f.Split {
		c.straddling[f.SubjectID] = true
	}
	c.splits[f.SubjectID] = f.Split
}

func (c *leakCheck) warn(opts Options) {
	for _, f := range c.stored {
		if f.WindowsKept > 0 && !c.recordings[f.RecordingID] {
			c.place(f)
			if c.paths[f.Path] {
				c.renamed++
			}
		}
	}
	if c.renamed > 0 {
		opts.warnf("%s already in the dataset under other ids, and will be there twice; "+
			"ids depend on the source's top folder, --corpus and --name", wording.Plural(c.renamed, "file is", "files are"))
	}
	if len(c.straddling) > 0 {
		opts.warnf("%s in more than one split, such as %s, because a corpus's own split puts them there",
			wording.Plural(len(c.straddling), "subject is", "subjects are"), slices.Min(slices.Collect(maps.Keys(c.straddling))))
	}
	if len(opts.ExcludeSubjectsOf) > 0 && c.excluded == 0 {
		opts.Warn("--exclude-subjects-of excludes nothing: no subject id of the source is in those datasets")
	}
	if c.stillThere > 0 {
		opts.warnf("the dataset already has %s of excluded subjects, and keeps them; ingest into a new dataset to leave them out",
			wording.Count(c.stillThere, "recording"))
	}
	if c.excludedOnce > 0 {
		opts.warnf("this run takes %s that an earlier one excluded; repeat --exclude-subjects-of to keep them out",
			wording.Count(c.excludedOnce, "recording"))
	}
}
