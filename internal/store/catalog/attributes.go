package catalog

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/shards/window"
)

// Background is what tables and descriptions say about a file's person and source. The windows do
// not depend on it, so it can change without them.
type Background struct {
	Attributes string `json:"attributes,omitempty" parquet:"attributes,optional,dict"` // a list of [Attribute], as JSON
	Citation   string `json:"citation,omitempty" parquet:"citation,optional,dict"`     // a [Citation], as JSON
}

// Attribute is a recording's value in a further column.
type Attribute struct {
	window.Attribute        // its type is empty if the table has no value in that column
	Value            string `json:"value,omitempty"` // empty if unknown
}

// Citation names a published dataset.
type Citation struct {
	Name    string `json:"name,omitempty"`
	DOI     string `json:"doi,omitempty"`
	License string `json:"license,omitempty"`
}

// String returns what is known, as in "faceFO, doi:10.1167/13.5.22, licence ODbL".
func (c Citation) String() string {
	var parts []string
	for _, part := range [][2]string{{"", c.Name}, {"doi:", c.DOI}, {"licence ", c.License}} {
		if part[1] != "" {
			parts = append(parts, part[0]+part[1])
		}
	}
	return strings.Join(parts, ", ")
}

// NewBackground encodes what is known.
func NewBackground(attributes []Attribute, citation Citation) (b Background) {
	if len(attributes) > 0 {
		text, _ := json.Marshal(attributes) // only strings
		b.Attributes = string(text)
	}
	if citation != (Citation{}) {
		text, _ := json.Marshal(citation)
		b.Citation = string(text)
	}
	return b
}

type backgroundRow struct {
	RecordingID string `parquet:"recording_id"`
	WindowsKept int64  `parquet:"windows_kept"`
	Background
}

// backgrounds returns those of the recordings with windows, by id.
func (c *Catalog) backgrounds(ctx context.Context) ([]backgroundRow, error) {
	if !c.manifest.HasBackground {
		return nil, nil
	}
	rows, err := parts[backgroundRow](c.manifest.Files).readIf(ctx, c.folder(), func(row *backgroundRow) bool {
		return row.WindowsKept > 0 && row.Background != Background{}
	})
	slices.SortFunc(rows, func(a, b backgroundRow) int { return strings.Compare(a.RecordingID, b.RecordingID) })
	return rows, err
}

// ReadAttributes fills in the attributes of the layout and of the recordings, which [Open] leaves
// out. Call it before the catalog is shared.
func (c *Catalog) ReadAttributes(ctx context.Context) error {
	rows, err := c.backgrounds(ctx)
	if err != nil {
		return err
	}
	distinct := map[string][]Attribute{} // a person's recordings share one
	var columns, untyped []window.Attribute
	for _, row := range rows {
		if _, seen := distinct[row.Attributes]; seen {
			continue
		}
		var attributes []Attribute
		if err := json.Unmarshal([]byte(cmp.Or(row.Attributes, "[]")), &attributes); err != nil {
			return fmt.Errorf("the attributes of %s in %s are %w: %w", row.RecordingID, c.Snapshot, table.ErrDamaged, err)
		}
		distinct[row.Attributes] = attributes
		columns, untyped = mergeColumns(columns, untyped, attributes)
	}
	c.Layout.Attributes = columns
	for _, a := range untyped {
		if !slices.ContainsFunc(columns, func(typed window.Attribute) bool { return typed.Name == a.Name }) {
			c.Layout.Attributes = append(c.Layout.Attributes, window.Attribute{Name: a.Name, Type: window.Float64Attribute})
		}
	}
	c.Attributes = valuesByRecording(rows, distinct, c.Layout.Attributes)
	return nil
}

// mergeColumns keeps apart the columns that have no value, so that they leave others' types alone.
func mergeColumns(typed, untyped []window.Attribute, attributes []Attribute) (_, _ []window.Attribute) {
	var withType, without []window.Attribute
	for _, a := range attributes {
		if a.Type == "" {
			without = append(without, a.Attribute)
		} else {
			withType = append(withType, a.Attribute)
		}
	}
	return window.MergeAttributes(typed, withType), window.MergeAttributes(untyped, without)
}

func valuesByRecording(
	rows []backgroundRow, distinct map[string][]Attribute, columns []window.Attribute,
) map[string]map[string]any {
	types := map[string]window.AttributeType{}
	for _, column := range columns {
		types[column.Name] = column.Type
	}
	parsed := map[string]map[string]any{}
	for text, attributes := range distinct {
		parsed[text] = map[string]any{}
		for _, a := range attributes {
			if a.Value != "" {
				parsed[text][a.Name] = parseValue(types[a.Name], a.Value)
			}
		}
	}
	values := make(map[string]map[string]any, len(rows))
	for _, row := range rows {
		values[row.RecordingID] = parsed[row.Attributes]
	}
	return values
}

// parseValue takes text that ingest spelt for this type, or for a narrower one.
func parseValue(t window.AttributeType, text string) any {
	switch t {
	case window.BoolAttribute:
		return text == "true"
	case window.Int64Attribute:
		n, _ := strconv.ParseInt(text, 10, 64)
		return n
	case window.Float64Attribute:
		x, _ := strconv.ParseFloat(text, 64)
		return x
	}
	return text
}

// Source is a published dataset, and how many recordings with windows came from it.
type Source struct {
	Citation
	Recordings int `json:"recordings"`
}

// Sources returns the published datasets that the recordings came from, by name.
func (c *Catalog) Sources(ctx context.Context) ([]Source, error) {
	rows, err := c.backgrounds(ctx)
	if err != nil {
		return nil, err
	}
	counts := map[string]int{}
	for _, row := range rows {
		counts[row.Citation]++
	}
	delete(counts, "")
	var sources []Source
	for _, text := range slices.Sorted(maps.Keys(counts)) {
		source := Source{Recordings: counts[text]}
		if err := json.Unmarshal([]byte(text), &source.Citation); err != nil {
			return nil, fmt.Errorf("a citation in %s is %w: %w", c.Snapshot, table.ErrDamaged, err)
		}
		sources = append(sources, source)
	}
	return sources, nil
}

// amendBackgrounds turns u's Backgrounds into amended rows, for the files that it leaves in place.
func (c *Catalog) amendBackgrounds(ctx context.Context, u *Update, gone set) error {
	if len(u.Backgrounds) == 0 {
		return nil
	}
	files, err := c.manifest.Files.readIf(ctx, c.folder(), func(f *File) bool {
		_, changes := u.Backgrounds[f.Key()]
		return changes && !gone[f.Key()]
	})
	for i := range files {
		files[i].Background = u.Backgrounds[files[i].Key()]
	}
	u.Amend = slices.Concat(u.Amend, files)
	return err
}

func hasBackground(f File) bool { return f.Background != Background{} }
