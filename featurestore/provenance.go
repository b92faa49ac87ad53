package featurestore

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
)

// Provenance says what made a view's rows. A view holds one method on one preprocessing, so a writer
// refuses rows that differ from the stored ones in anything that [identity.Compare] looks at.
type Provenance struct {
	Method     string `json:"method"` // such as "embed", "bandpower", "import" or "pool"
	Run        string `json:"run,omitempty"`
	Checkpoint string `json:"checkpoint,omitempty"` // the checksum of the weights
	Step       int64  `json:"step,omitempty"`
	Pooling    string `json:"pooling,omitempty"`
	// Sources are the dataset and view versions that the rows came from, which gc then spares.
	// An upsert keeps the earlier ones, but for those of the same name.
	Sources []lake.Pin        `json:"sources,omitempty"`
	Details map[string]string `json:"details,omitempty"` // for people to read; they are not compared

	RunID      string            `json:"run_id,omitempty"`      // tells Run from a later one of its name
	Model      string            `json:"model,omitempty"`       // the name of a model that is no run of the lake
	Settings   map[string]string `json:"settings,omitempty"`    // all else that decides the features
	Whitening  string            `json:"whitening,omitempty"`   // the checksum of the transform
	AnyMontage bool              `json:"any_montage,omitempty"` // the sources' channels may differ
	Microvolts bool              `json:"microvolts,omitempty"`  // the method undoes the scaler, so that may differ
	// Seen says whom the model was trained on; nil if that is not recorded. It is stored with hashes
	// in place of the subjects' ids.
	Seen *identity.Exposure `json:"-"`

	// A writer fills these in from the Sources. Both are nil in a view that has not recorded them.
	Preprocessing identity.Preprocessing `json:"preprocessing,omitempty"`
	Base          *identity.Method       `json:"base,omitempty"` // the method of a source that is a view
	// History is the key that the rows came with, in a view that keeps a row for each key and event_time.
	History string `json:"history,omitempty"`
	// Attributes names the columns that came with the windows, from tables of people. They are no features.
	Attributes []string `json:"attributes,omitempty"`
}

// String returns all but the sources, as in "embed (run first, pooling mean)".
func (p Provenance) String() string {
	var parts []string
	for _, part := range [][2]string{
		{"run", p.Run}, {"model", p.Model}, {"checkpoint", p.Checkpoint}, {"pooling", p.Pooling}, {"whitening", p.Whitening},
	} {
		if part[1] != "" {
			parts = append(parts, part[0]+" "+part[1])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Details)) {
		parts = append(parts, name+" "+p.Details[name])
	}
	if len(parts) == 0 {
		return cmp.Or(p.Method, "write")
	}
	return fmt.Sprintf("%s (%s)", cmp.Or(p.Method, "write"), strings.Join(parts, ", "))
}

const propertySeen = "eeglake.seen"

func provenanceOf(snapshot *table.Snapshot) (p Provenance, err error) {
	if err := readProperty(snapshot, propertyProvenance, &p); err != nil {
		return p, err
	}
	if err := readProperty(snapshot, propertySeen, &p.Seen); err != nil {
		return p, err
	}
	p.Sources, err = table.Pins[lake.Pin](snapshot)
	slices.SortFunc(p.Sources, func(a, b lake.Pin) int { return strings.Compare(a.Path(), b.Path()) })
	return p, err
}

// describe puts the provenance into a change.
func (p Provenance) describe(change *table.Change) {
	for _, pin := range p.Sources {
		key, value := pin.Property()
		change.Properties[key] = value
	}
	change.Properties[propertySeen] = ""
	if p.Seen != nil {
		change.Properties[propertySeen] = jsonText(p.Seen.Hashed())
	}
	p.Sources = nil
	change.Properties[propertyProvenance] = jsonText(p)
}
