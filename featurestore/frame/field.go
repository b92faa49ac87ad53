package frame

import (
	"fmt"
	"slices"
)

// Type is the type of a column's values.
type Type string

// The types that a column can have.
const (
	String Type = "string"
	Bool   Type = "bool"
	Int    Type = "int"    // int64
	Float  Type = "float"  // float64
	Time   Type = "time"   // microseconds since 1970, UTC
	Vector Type = "vector" // a fixed number of float32
)

// A Field is a column's name and type.
type Field struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
	Dim  int    `json:"dim,omitempty"` // the length of a Vector
}

// TypeName returns the type as people read it, such as "float" or "vector[160]".
func (f Field) TypeName() string {
	if f.Type == Vector {
		return fmt.Sprintf("vector[%d]", f.Dim)
	}
	return string(f.Type)
}

// Names returns the fields' names.
func Names(fields []Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// Find returns the position of the field of that name, or -1.
func Find(fields []Field, name string) int {
	return slices.IndexFunc(fields, func(f Field) bool { return f.Name == name })
}
