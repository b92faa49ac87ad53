package featurestore

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// Provenance says what made a view's rows. Rows that differ in Method, Run, Checkpoint or Pooling
// are not comparable, so a view never mixes them.
type Provenance struct {
	Method     string `json:"method"` // such as "embed", "bandpower", "import" or "pool"
	Run        string `json:"run,omitempty"`
	Checkpoint string `json:"checkpoint,omitempty"` // the checksum of the weights
	Step       int64  `json:"step,omitempty"`
	Pooling    string `json:"pooling,omitempty"`
	// Sources are the dataset and view versions that the rows came from, which gc then spares.
	// An upsert keeps the earlier ones, but for those of the same name.
	Sources []lake.Pin        `json:"sources,omitempty"`
	Details map[string]string `json:"details,omitempty"`
}

// String returns all but the sources, as in "embed (run first, pooling mean)".
func (p Provenance) String() string {
	var parts []string
	for _, part := range [][2]string{{"run", p.Run}, {"checkpoint", p.Checkpoint}, {"pooling", p.Pooling}} {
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

// checkMixable reports why rows made as next says cannot join those made as p says.
func (p Provenance) checkMixable(next Provenance) error {
	for _, part := range [][3]string{
		{"method", p.Method, next.Method},
		{"run", p.Run, next.Run},
		{"checkpoint", p.Checkpoint, next.Checkpoint},
		{"pooling", p.Pooling, next.Pooling},
	} {
		if part[1] != part[2] {
			return fmt.Errorf("its rows were made with the %s %q, and these with %q", part[0], part[1], part[2])
		}
	}
	return nil
}

func provenanceOf(snapshot *table.Snapshot) (p Provenance, err error) {
	if err := readProperty(snapshot, propertyProvenance, &p); err != nil {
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
	p.Sources = nil
	change.Properties[propertyProvenance] = jsonText(p)
}
