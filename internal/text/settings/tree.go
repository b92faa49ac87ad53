package settings

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxDepth is the number of parts in the longest key, labels.map.LABEL.
const maxDepth = 3

// The errors of ParseYAML on which callers give advice.
var (
	ErrEmpty          = errors.New("it is empty")
	ErrSecondDocument = errors.New("something follows the first YAML document")
)

// ParseYAML returns the top node of the only document in text.
func ParseYAML(text []byte) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, ErrEmpty
	} else if err != nil {
		return nil, fmt.Errorf("not valid YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
	}
	err := decoder.Decode(&second)
	if !errors.Is(err, io.EOF) && (err != nil || !isNull(second.Content[0])) {
		return nil, ErrSecondDocument
	}
	return document.Content[0], nil
}

// Tree returns the JSON form of settings as a YAML mapping.
func Tree(target any) *yaml.Node {
	text, err := json.Marshal(target)
	if err != nil {
		panic("settings: a value is not finite: " + err.Error())
	}
	root, err := ParseYAML(text)
	if err != nil {
		panic("settings: their JSON is not YAML: " + err.Error())
	}
	forgetLayout(root)
	return root
}

// Lookup returns the value at a dotted key, or nil if it is absent or null.
func Lookup(node *yaml.Node, key string) *yaml.Node {
	for _, name := range strings.SplitN(key, ".", maxDepth) {
		if node.Kind == yaml.AliasNode {
			node = node.Alias
		}
		i := indexOfValue(node, func(k string) bool { return CanonicalKey(k) == name })
		if i < 0 || isNull(node.Content[i]) {
			return nil
		}
		node = node.Content[i]
	}
	return node
}

// Put sets the value at a dotted key, and makes the mappings on the way.
func Put(node *yaml.Node, key string, value *yaml.Node) {
	for _, name := range strings.SplitN(key, ".", maxDepth) {
		if node.Kind != yaml.MappingNode {
			*node = yaml.Node{Kind: yaml.MappingNode}
		}
		i := indexOfValue(node, func(k string) bool { return k == name })
		if i < 0 {
			node.Content = append(node.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: name}, Null())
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

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// Null returns a new node for null.
func Null() *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null", Value: "null"} }

// forgetLayout drops lines, which mean nothing outside a file, and needless quotes.
func forgetLayout(node *yaml.Node) {
	node.Line = 0
	node.Style = 0
	for _, child := range node.Content {
		forgetLayout(child)
	}
}

// Flow writes a value on one line. Nil is null.
func Flow(node *yaml.Node) string {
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
