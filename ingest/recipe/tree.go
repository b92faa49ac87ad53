package recipe

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxDepth is the number of parts in the longest key, labels.map.LABEL.
const maxDepth = 3

// lookup returns the value at a dotted key, or nil if it is absent or null.
func lookup(node *yaml.Node, key string) *yaml.Node {
	for _, name := range strings.SplitN(key, ".", maxDepth) {
		if node.Kind == yaml.AliasNode {
			node = node.Alias
		}
		i := indexOfValue(node, func(k string) bool { return canonicalKey(k) == name })
		if i < 0 || isNull(node.Content[i]) {
			return nil
		}
		node = node.Content[i]
	}
	return node
}

// put sets the value at a dotted key, and makes the mappings on the way.
func put(node *yaml.Node, key string, value *yaml.Node) {
	for _, name := range strings.SplitN(key, ".", maxDepth) {
		if node.Kind != yaml.MappingNode {
			*node = yaml.Node{Kind: yaml.MappingNode}
		}
		i := indexOfValue(node, func(k string) bool { return k == name })
		if i < 0 {
			node.Content = append(node.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: name}, nullNode())
			i = len(node.Content) - 1
		}
		node = node.Content[i]
	}
	*node = *value
}

func indexOfValue(mapping *yaml.Node, matches func(key string) bool) int {
	if mapping.Kind == yaml.MappingNode {
		for i := 0; i < len(mapping.Content); i += 2 {
			if matches(mapping.Content[i].Value) {
				return i + 1
			}
		}
	}
	return -1
}

func nullNode() *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null", Value: "null"} }

// forgetLayout drops lines, which mean nothing outside a file, and needless quotes.
func forgetLayout(node *yaml.Node) {
	node.Line = 0
	node.Style = 0
	for _, child := range node.Content {
		forgetLayout(child)
	}
}

// flow writes a value on one line. Nil is null.
func flow(node *yaml.Node) string {
	if node == nil {
		return "null"
	}
	// Inside a flow sequence the encoder quotes commas and breaks no line.
	text, err := yaml.Marshal(&yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle, Content: []*yaml.Node{node}})
	if err != nil {
		return node.Value
	}
	return string(text[len("[") : len(text)-len("]\n")])
}

// leafKeys returns the dotted keys of the values in the mappings, each once, in order.
func leafKeys(mappings ...*yaml.Node) []string {
	var keys []string
	for _, mapping := range mappings {
		for pair := range slices.Chunk(mapping.Content, 2) {
			found := []string{pair[0].Value}
			if pair[1].Kind == yaml.MappingNode {
				found = nil
				for inner := range slices.Chunk(pair[1].Content, 2) {
					found = append(found, joinKey(pair[0].Value, inner[0].Value))
				}
			}
			for _, key := range found {
				if !slices.Contains(keys, key) {
					keys = append(keys, key)
				}
			}
		}
	}
	return keys
}
