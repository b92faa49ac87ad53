package shardfile

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards/window"
)

// The columns that describe a window's channels. Readers make them from its channel set.
const (
	ChannelsColumn  = "channels"
	PositionsColumn = "positions"
)

// ChannelSetID returns the checksum by which a native dataset knows a set. It is never 0, which
// stands for the channels of the layout.
func ChannelSetID(s *window.ChannelSet) int64 {
	text, _ := json.Marshal(s) // positions are finite or unknown
	return checksum(text) | 1
}

// storedColumns returns the columns of a dataset's shards. A native dataset's have two more, for
// the readers that know nothing of the catalog.
func storedColumns(native bool, setID int64) []Column {
	if !native {
		return Columns
	}
	return append(slices.Clip(Columns),
		int64Field.column("channel_set", func(*Row) *int64 { return &setID }),
		textListField.column(ChannelsColumn, func(r *Row) *[]string { return &r.Channels.Names }))
}

// channelsColumn holds the names of a window's channels, and "" for its padding.
func channelsColumn(width int) Column {
	return textListField.column(ChannelsColumn, func(r *Row) *[]string {
		names := make([]string, width)
		if r.Channels != nil {
			copy(names, r.Channels.Names)
		}
		return &names
	})
}

func positionsColumn(width int) Column {
	c := floatListField.column(PositionsColumn, func(r *Row) *[]float32 {
		var positions window.Positions
		if r.Channels != nil {
			positions = r.Channels.Positions
		}
		return new([]float32(positions.Padded(width)))
	})
	c.PerChannel = 3
	return c
}

// attributeColumns widens a value where datasets of different types are mixed.
func attributeColumns(attributes []window.Attribute) []Column {
	columns := make([]Column, len(attributes))
	for i, a := range attributes {
		switch a.Type {
		case window.BoolAttribute:
			columns[i] = attributeColumn(boolField, a.Name, func(v any) bool { return v.(bool) })
		case window.Int64Attribute:
			columns[i] = attributeColumn(int64Field, a.Name, func(v any) int64 { return v.(int64) })
		case window.Float64Attribute:
			columns[i] = attributeColumn(float64Field, a.Name, asFloat64)
		default:
			columns[i] = attributeColumn(textField, a.Name, func(v any) string { return fmt.Sprint(v) })
		}
	}
	return columns
}

func attributeColumn[T any](t fieldType[T], name string, convert func(any) T) Column {
	c := t.nullable(name, func(r *Row) *T {
		if value := r.Attributes[name]; value != nil {
			return new(convert(value))
		}
		return new(T)
	})
	c.isAttribute = true
	c.isZero = func(r *Row) bool { return r.Attributes[name] == nil }
	return c
}

func asFloat64(number any) float64 {
	if whole, ok := number.(int64); ok {
		return float64(whole)
	}
	return number.(float64)
}

// FilterColumns returns the columns that a filter on windows of a layout may use.
func FilterColumns(layout Layout) []Column {
	return slices.Concat(Columns, attributeColumns(layout.Attributes))
}

// Kinds returns the kinds of the [FilterColumns].
func Kinds(layout Layout) map[string]where.Kind {
	kinds := map[string]where.Kind{}
	for _, c := range FilterColumns(layout) {
		kinds[c.Name] = c.Type.Filter()
	}
	return kinds
}

// Content is what the catalog knows of a dataset's windows, and its shards leave out.
type Content struct {
	Dataset    string // its name, for errors
	Layout     Layout
	Sets       map[int64]*window.ChannelSet // by [RowGroup.ChannelSet]
	Attributes map[string]map[string]any    // by recording
}

// FixedContent returns the content of a dataset whose windows all have the layout's channels.
func FixedContent(layout Layout) Content {
	return Content{Layout: layout, Sets: map[int64]*window.ChannelSet{0: window.StandardSet(layout.Channels)}}
}

// WindowBytes returns the stored size of the signal of a row group's windows.
func (c *Content) WindowBytes(g *RowGroup) int {
	return c.Sets[g.ChannelSet].Len() * c.Layout.Samples * c.Layout.DType.Bytes()
}

// Stats returns what is known of a column in a row group without reading it.
func (c *Content) Stats(g *RowGroup, column Column) where.Stats {
	if column.isAttribute {
		return where.Constant(column.Value(&Row{Attributes: c.Attributes[g.RecordingID]}))
	}
	return g.Stats(column.Name)
}
