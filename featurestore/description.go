package featurestore

import (
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// Description is what a view's log says about one version.
type Description struct {
	Name       string        `json:"name"`
	Version    int64         `json:"version"`
	Modified   time.Time     `json:"modified"`
	Key        string        `json:"key"`
	Rows       int           `json:"rows"`
	Files      int           `json:"files"`
	Bytes      int64         `json:"bytes"`
	Columns    []frame.Field `json:"columns"`
	Provenance Provenance    `json:"provenance"`
	Index      *IndexInfo    `json:"index"` // nil without one
}

// Describe sums up the version. It reads nothing.
func (v *View) Describe() Description {
	d := Description{
		Name: v.Name(), Version: v.Version(), Modified: v.snapshot.Time, Key: v.Key(), Rows: v.Len(),
		Files: len(v.files), Bytes: v.snapshot.Bytes(), Columns: v.Fields(), Provenance: v.provenance,
	}
	if info, ok := v.Index(); ok {
		d.Index = &info
	}
	return d
}
