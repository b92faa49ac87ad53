package ingest

import (
	"context"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards/window"
)

// Inventory says what a dataset holds, and what was left out of it.
type Inventory struct {
	Dataset  string   `json:"dataset"`
	Version  int64    `json:"version"`
	Channels []string `json:"channels"` // only numbered if the recordings differ in them
	Rate     float64  `json:"rate"`
	Samples  int      `json:"samples"`
	Dtype    string   `json:"dtype"`
	Shards   int      `json:"shards"`
	Bytes    int64    `json:"bytes"`
	Totals
	Subjects       int            `json:"subjects"`
	SplitSubjects  map[string]int `json:"split_subjects"`
	Corpora        map[string]int `json:"corpora"` // files with windows
	ClippedSamples int64          `json:"clipped_samples"`
	Recipe         *recipe.Recipe `json:"recipe"`
	// Attributes are the further columns, and Sources the published datasets, that the recordings came with.
	Attributes []window.Attribute `json:"attributes,omitempty"`
	Sources    []PublishedSource  `json:"sources,omitempty"`
	// Caps lists a native dataset's channels, the most common first.
	Caps  []Cap  `json:"caps,omitempty"`
	Files []File `json:"files"` // by recording id
}

// File is the catalog's row for a source file. docs/format.md describes its fields.
type File = catalog.File

// PublishedSource is the Name, DOI and License of a BIDS dataset, and how many Recordings came from it.
type PublishedSource = catalog.Source

// Cap is the Channels, by name, that some Recordings of a native dataset have.
type Cap = catalog.Cap

// Inspect reads the catalog of the dataset NAME or NAME@VERSION.
func Inspect(ctx context.Context, lk *lake.Lake, name string) (*Inventory, error) {
	c, err := openCatalog(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	s := c.Snapshot
	inv := &Inventory{
		Dataset: s.Table.Name(), Version: s.Version, Shards: len(s.Files), Bytes: s.Bytes(),
		Channels: c.Layout.Channels, Rate: c.Layout.Rate, Samples: c.Layout.Samples, Dtype: string(c.Layout.DType),
		Totals: newTotals(), SplitSubjects: map[string]int{}, Corpora: map[string]int{},
	}
	if inv.Recipe, err = recipeOf(s); err != nil {
		return nil, err
	}
	if inv.Files, err = c.Files(ctx); err != nil {
		return nil, err
	}
	if err := inv.describe(ctx, c); err != nil {
		return nil, err
	}
	subjects := map[string]bool{}
	placed := map[[2]string]bool{}
	for i := range inv.Files {
		f := &inv.Files[i]
		inv.add(f)
		inv.ClippedSamples += f.ClippedSamples
		if f.WindowsKept == 0 {
			continue
		}
		inv.Corpora[f.Corpus]++
		subjects[f.SubjectID] = true
		if place := [2]string{f.SubjectID, f.Split}; !placed[place] {
			placed[place] = true
			inv.SplitSubjects[f.Split]++
		}
	}
	inv.Subjects = len(subjects)
	if inv.Files == nil {
		inv.Files = []File{}
	}
	inv.sortProblems()
	return inv, nil
}

// describe adds what only some datasets have.
func (inv *Inventory) describe(ctx context.Context, c *catalog.Catalog) (err error) {
	if err := c.ReadAttributes(ctx); err != nil {
		return err
	}
	inv.Attributes = c.Layout.Attributes
	if inv.Sources, err = c.Sources(ctx); err != nil {
		return err
	}
	if c.Layout.Native {
		inv.Caps, err = c.Caps(ctx)
	}
	return err
}
