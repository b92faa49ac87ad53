package featurestore

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/table"
)

// The columns that mean the same in every view.
const (
	WindowID    = "window_id"
	RecordingID = "recording_id"
	SubjectID   = "subject_id"
	StartS      = "start_s"
	Label       = "label"
	EventTime   = "event_time" // when the row's window or recording ends
	WrittenAt   = "written_at"
	Embedding   = "embedding"

	pooledRows = "pooled_rows"
)

// standardFields are the columns that are not features, in the order in which views keep them.
var standardFields = []frame.Field{
	{Name: WindowID, Type: frame.String},
	{Name: "corpus", Type: frame.String},
	{Name: RecordingID, Type: frame.String},
	{Name: SubjectID, Type: frame.String},
	{Name: "session_id", Type: frame.String},
	{Name: "split", Type: frame.String},
	{Name: StartS, Type: frame.Float},
	{Name: "start_time", Type: frame.Time},
	{Name: Label, Type: frame.String},
	{Name: pooledRows, Type: frame.Int},
	{Name: EventTime, Type: frame.Time},
	{Name: WrittenAt, Type: frame.Time},
}

// StandardField returns the field of a column that describes a row rather than being a feature.
func StandardField(name string) (frame.Field, bool) {
	if i := frame.Find(standardFields, name); i >= 0 {
		return standardFields[i], true
	}
	return frame.Field{}, false
}

const (
	propertyKey        = "eeglake.key"
	propertyDimensions = "eeglake.dimensions" // a Delta list has no length of its own
	propertyProvenance = "eeglake.provenance"
	propertyIndex      = "eeglake.index"
)

const notInColumnNames = " ,;{}()\n\t="

// schema is a view's columns. The first one is the key.
type schema []frame.Field

func (s schema) key() string { return s[0].Name }

// newSchema lays out a new view for rows that have the given fields.
func newSchema(key string, given []frame.Field) (schema, error) {
	s := schema{{Name: key, Type: frame.String}}
	for _, field := range standardFields {
		always := field.Name == Label || field.Name == EventTime || field.Name == WrittenAt
		if field.Name != key && (always || frame.Find(given, field.Name) >= 0) {
			s = append(s, field)
		}
	}
	for _, field := range given {
		if frame.Find(s, field.Name) < 0 {
			s = append(s, field)
		}
	}
	seen := map[string]string{}
	for _, field := range s {
		// Spark refuses both in a table without column mapping.
		if strings.ContainsAny(field.Name, notInColumnNames) {
			return nil, invalidf("the column name %q has a space or one of ,;{}()= which Delta tables do not allow; rename it",
				field.Name)
		}
		if twin, ok := seen[strings.ToLower(field.Name)]; ok {
			return nil, invalidf("the columns %q and %q differ only in case; rename one", twin, field.Name)
		}
		seen[strings.ToLower(field.Name)] = field.Name
	}
	return s, nil
}

// describe puts the schema into a change.
func (s schema) describe(change *table.Change) {
	dimensions := map[string]int{}
	for _, field := range s {
		change.Schema = append(change.Schema, table.Field{Name: field.Name, Type: coltype.Of(field.Type).Delta(), Nullable: true})
		if field.Type == frame.Vector {
			dimensions[field.Name] = field.Dim
		}
	}
	change.Properties[propertyKey] = s.key()
	change.Properties[propertyDimensions] = jsonText(dimensions)
}

func schemaOf(snapshot *table.Snapshot) (schema, error) {
	var dimensions map[string]int
	if err := readProperty(snapshot, propertyDimensions, &dimensions); err != nil {
		return nil, err
	}
	var s schema
	for _, column := range snapshot.Schema {
		field := frame.Field{Name: column.Name, Type: coltype.InFrame(column.Type), Dim: dimensions[column.Name]}
		if field.Type == "" || (field.Type == frame.Vector) != (field.Dim > 0) {
			return nil, fault.Errorf(fault.Unsupported, "%s: the column %q has the type %s, which a view cannot hold",
				snapshot, column.Name, column.Type)
		}
		s = append(s, field)
	}
	if len(s) == 0 || s[0] != (frame.Field{Name: snapshot.Properties[propertyKey], Type: frame.String}) {
		return nil, fault.Errorf(fault.Unsupported,
			"%s is a Delta table, but not a view: its first column is not the key that %s names", snapshot, propertyKey)
	}
	return s, nil
}

// readProperty decodes a JSON property, and leaves dst as it is if there is none.
func readProperty(snapshot *table.Snapshot, name string, dst any) error {
	if err := json.Unmarshal([]byte(cmp.Or(snapshot.Properties[name], "null")), dst); err != nil {
		return fault.Errorf(fault.Damaged, "the property %s of %s is damaged: %w", name, snapshot, err)
	}
	return nil
}

func jsonText(value any) string {
	text, _ := json.Marshal(value) // only called with strings, times and finite numbers
	return string(text)
}
