package window

import "slices"

// Attribute is a further column of a dataset. It comes from a table of people or recordings, such as
// participants.tsv, so it has one value for a whole recording.
type Attribute struct {
	Name string        `json:"name"`
	Type AttributeType `json:"type"`
}

// AttributeType names the Go type of an attribute's values.
type AttributeType string

// The types of attribute.
const (
	StringAttribute  AttributeType = "string"
	BoolAttribute    AttributeType = "bool"
	Int64Attribute   AttributeType = "int64"
	Float64Attribute AttributeType = "float64"
)

// MergeAttributes returns a's attributes, and then those that only b has. One that has two types
// gets the narrowest that holds both.
func MergeAttributes(a, b []Attribute) []Attribute {
	merged := slices.Clone(a)
	for _, attribute := range b {
		i := slices.IndexFunc(merged, func(other Attribute) bool { return other.Name == attribute.Name })
		switch {
		case i < 0:
			merged = append(merged, attribute)
		case merged[i].Type == attribute.Type:
		case merged[i].Type.isNumber() && attribute.Type.isNumber():
			merged[i].Type = Float64Attribute
		default:
			merged[i].Type = StringAttribute
		}
	}
	return merged
}

func (t AttributeType) isNumber() bool { return t == Int64Attribute || t == Float64Attribute }
