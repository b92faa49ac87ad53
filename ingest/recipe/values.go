package recipe

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/montage"
)

// This file holds the values that are written in more than one shape.

// shaped is a value that reads its own node, which is never null.
type shaped interface {
	read(node *yaml.Node, key string) error
}

// decode fills what target points to from the node at key.
func decode(node *yaml.Node, target any, key string) error {
	return settings.Decoder{Subject: "a recipe", Custom: readShaped}.Decode(node, target, key)
}

func readShaped(target any, node *yaml.Node, key string) (handled bool, err error) {
	value, ok := target.(shaped)
	if !ok {
		return false, nil
	}
	return true, value.read(node, key)
}

func (m *Montage) read(node *yaml.Node, key string) error {
	if node.Kind == yaml.ScalarNode && !strings.Contains(node.Value, ",") {
		err := decode(node, &m.Name, key)
		if lower := strings.ToLower(m.Name); lower == montage.Native || slices.Contains(montage.Names(), lower) {
			m.Name = lower
		}
		return err
	}
	if node.Kind == yaml.ScalarNode {
		list := &yaml.Node{Kind: yaml.SequenceNode, Line: node.Line}
		for channel := range strings.SplitSeq(node.Value, ",") {
			list.Content = append(list.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: channel, Line: node.Line})
		}
		node = list
	}
	return decode(node, &m.Channels, key)
}

// MarshalJSON writes a montage's name as a string, and channels as a list.
func (m Montage) MarshalJSON() ([]byte, error) {
	if m.Name != "" {
		return json.Marshal(m.Name)
	}
	return json.Marshal(m.Channels)
}

func (b *Band) read(node *yaml.Node, key string) error {
	if isOff(node) {
		return nil
	}
	if node.Kind != yaml.SequenceNode || len(node.Content) != 2 {
		return settings.Mistake(node, key, "write two edges with decimal points, such as [0.1, 75] or [0.3, null]")
	}
	for i, edge := range []*float64{&b.Low, &b.High} {
		if err := decode(node.Content[i], edge, key); err != nil {
			return err
		}
	}
	return nil
}

// MarshalJSON writes [low, high] with null for an open edge, or null for no filter.
func (b Band) MarshalJSON() ([]byte, error) {
	if b == (Band{}) {
		return json.Marshal(nil)
	}
	return json.Marshal([]any{nullIfZero(b.Low), nullIfZero(b.High)})
}

func (n *Notch) read(node *yaml.Node, key string) error {
	n.Auto = strings.EqualFold(node.Value, "auto")
	if n.Auto || isOff(node) {
		return nil
	}
	var err error
	if n.Hz, err = settings.ParseNumber(node.Value); err != nil {
		return settings.Mistake(node, key, "write a frequency in Hz, auto or null")
	}
	return nil
}

// MarshalJSON writes the frequency, "auto" or null.
func (n Notch) MarshalJSON() ([]byte, error) {
	if n.Auto {
		return json.Marshal("auto")
	}
	return json.Marshal(nullIfZero(n.Hz))
}

// UnmarshalJSON reads a recipe as Parse does.
func (r *Recipe) UnmarshalJSON(data []byte) error {
	parsed, err := Parse(data)
	if err != nil {
		return fmt.Errorf("recipe: %w", err)
	}
	*r = *parsed
	return nil
}

func nullIfZero(hz float64) any {
	if hz == 0 {
		return nil
	}
	return hz
}

// isOff recognises the words that people write for null.
func isOff(node *yaml.Node) bool {
	switch strings.ToLower(node.Value) {
	case None, "off", "false":
		return true
	}
	return false
}
