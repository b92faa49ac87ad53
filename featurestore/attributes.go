package featurestore

import (
	"context"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// Describes reports whether a column says what a row is about, rather than being a feature: it is a
// standard one, or one of the [Provenance].Attributes.
func (v *View) Describes(column string) bool {
	_, standard := StandardField(column)
	return standard || slices.Contains(v.provenance.Attributes, column)
}

var attributeTypes = map[window.AttributeType]frame.Type{
	window.StringAttribute:  frame.String,
	window.BoolAttribute:    frame.Bool,
	window.Int64Attribute:   frame.Int,
	window.Float64Attribute: frame.Float,
}

func attributeColumns(windows []shards.Window, attributes []window.Attribute) (columns frame.Frame) {
	for _, a := range attributes {
		c := frame.Nulls(frame.Field{Name: a.Name, Type: attributeTypes[a.Type]}, len(windows))
		for i := range windows {
			value, known := windows[i].Attributes[a.Name]
			c.Null[i] = !known
			switch value := value.(type) {
			case string:
				c.Strings[i] = value
			case bool:
				c.Bools[i] = value
			case int64:
				c.Ints[i] = value
			case float64:
				c.Floats[i] = value
			}
		}
		columns = append(columns, c)
	}
	return columns
}

// attributesOfSources returns the names of the attributes of datasets and views, sorted.
func attributesOfSources(ctx context.Context, lk *lake.Lake, sources []lake.Pin) (names []string, err error) {
	for _, pin := range sources {
		more, err := attributesOf(ctx, lk, pin)
		if err != nil && !isGone(err) {
			return nil, err
		}
		names = append(names, more...)
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

func attributesOf(ctx context.Context, lk *lake.Lake, source lake.Pin) (names []string, err error) {
	snapshot, err := inner.Of(lk).Pinned(ctx, source)
	if err != nil {
		return nil, err
	}
	if source.Kind == lake.View {
		made, err := provenanceOf(snapshot)
		return made.Attributes, err
	}
	c, err := catalog.Open(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	err = c.ReadAttributes(ctx)
	for _, a := range c.Layout.Attributes {
		names = append(names, a.Name)
	}
	return names, err
}

// isAttribute reports whether a column is an attribute of the writer's sources or of the view's.
func (w *Writer) isAttribute(column string) bool {
	return slices.Contains(w.options.Provenance.Attributes, column) || slices.Contains(w.storedAttributes, column)
}

// withoutNewAttributes leaves out the attributes that the view has no column for.
func (w *Writer) withoutNewAttributes(given frame.Frame) frame.Frame {
	var leftOut []string
	kept := slices.DeleteFunc(slices.Clone(given), func(c *frame.Column) bool {
		isNew := w.isAttribute(c.Name) && frame.Find(w.schema, c.Name) < 0
		if isNew {
			leftOut = append(leftOut, c.Name)
		}
		return isNew
	})
	if len(leftOut) > 0 {
		w.warnOnce(fmt.Sprintf("the view %s was made without the columns %q, so they are left out; %s makes it anew with them",
			w.table.Name(), leftOut, fault.Option("replace")))
	}
	return kept
}

// hashAttributes gives one hash to a row and to a window that agree in the named attributes.
func hashAttributes(names []string, valueOf func(name string) any) (hash uint64) {
	for _, name := range names {
		hash = xxh3.HashStringSeed(fmt.Sprint(valueOf(name)), hash)
	}
	return hash
}
