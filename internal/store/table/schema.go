package table

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// Schema is a table's columns, in order.
type Schema []Field

// Field is a column.
type Field struct {
	Name     string         `json:"name"`
	Type     Type           `json:"type"`
	Nullable bool           `json:"nullable"`
	Metadata map[string]any `json:"metadata"`
}

// Type is a Delta data type, as the log's JSON spells it. Types can be compared with ==.
type Type string

// The primitive types. A Timestamp is stored as microseconds since 1970 in UTC.
const (
	Boolean   Type = `"boolean"`
	Integer   Type = `"integer"`
	Long      Type = `"long"`
	Float     Type = `"float"`
	Double    Type = `"double"`
	String    Type = `"string"`
	Binary    Type = `"binary"`
	Timestamp Type = `"timestamp"`
)

// ListOf returns the type of a list whose elements are never null.
func ListOf(element Type) Type {
	return `{"type":"array","elementType":` + element + `,"containsNull":false}`
}

// MarshalJSON implements [json.Marshaler].
func (t Type) MarshalJSON() ([]byte, error) { return []byte(t), nil }

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Type) UnmarshalJSON(text []byte) error {
	var compact bytes.Buffer
	err := json.Compact(&compact, text)
	*t = Type(compact.String())
	return err
}

// Field returns the column of that name.
func (s Schema) Field(name string) (Field, bool) {
	for _, f := range s {
		if f.Name == name {
			return f, true
		}
	}
	return Field{}, false
}

type structType struct {
	Type   string `json:"type"`
	Fields Schema `json:"fields"`
}

func (s Schema) encode() (string, error) {
	fields := make(Schema, len(s))
	for i, f := range s {
		if f.Metadata == nil {
			f.Metadata = map[string]any{}
		}
		fields[i] = f
	}
	text, err := json.Marshal(structType{"struct", fields})
	return string(text), err
}

func decodeSchema(text string) (Schema, error) {
	var s structType
	if err := json.Unmarshal([]byte(text), &s); err != nil {
		return nil, fmt.Errorf("its schema is not valid: %w", err)
	}
	return s.Fields, nil
}
