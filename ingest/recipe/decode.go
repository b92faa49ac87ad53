package recipe

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/text/wording"
)

const (
	maxListLength = 8192
	maxTextLength = 160 // escaped as JSON, it still fits YAML's limit on a key
)

// decode fills dst from node. The YAML library's own decoder would do, but for its errors, which
// name Go types where a user needs the key, the line and the nearest spelling. Null leaves dst
// as it is.
func decode(node *yaml.Node, dst reflect.Value, key string) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if isNull(node) {
		return nil
	}
	if len(node.Content) > maxListLength {
		return mistake(node, key, fmt.Sprintf("a recipe's lists hold at most %d values", maxListLength))
	}
	if value, ok := dst.Addr().Interface().(shaped); ok {
		return value.read(node, key)
	}
	switch dst.Kind() {
	case reflect.Pointer:
		dst.Set(reflect.New(dst.Type().Elem()))
		return decode(node, dst.Elem(), key)
	case reflect.Struct:
		return decodeStruct(node, dst, key)
	case reflect.Map:
		return decodeMap(node, dst, key)
	case reflect.Slice:
		return decodeList(node, dst, key)
	default:
		if err := decodeScalar(node, dst); err != nil {
			return mistake(node, key, err.Error())
		}
		return nil
	}
}

func decodeStruct(node *yaml.Node, dst reflect.Value, key string) error {
	names := keysOf(dst.Type())
	if node.Kind != yaml.MappingNode {
		return mistake(node, key, fmt.Sprintf("write keys and values, such as {%s: …}; the keys are %s",
			names[0], strings.Join(names, ", ")))
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		name := canonicalKey(pair[0].Value)
		field := slices.Index(names, name)
		switch {
		case field < 0:
			return atLine(pair[0], unknownKey(key, pair[0].Value, names))
		case seen[name]:
			return atLine(pair[0], fmt.Errorf("%s is given twice; remove one", joinKey(key, name)))
		}
		seen[name] = true
		if err := decode(pair[1], dst.Field(field), joinKey(key, name)); err != nil {
			return err
		}
	}
	return nil
}

func decodeMap(node *yaml.Node, dst reflect.Value, key string) error {
	if node.Kind != yaml.MappingNode {
		return mistake(node, key, "write pairs, such as {old: new}")
	}
	pairs := map[string]string{}
	for pair := range slices.Chunk(node.Content, 2) {
		var texts [2]string
		for i := range texts {
			if err := decode(pair[i], reflect.ValueOf(&texts[i]).Elem(), key); err != nil {
				return err
			}
		}
		if _, twice := pairs[texts[0]]; twice {
			return atLine(pair[0], fmt.Errorf("%s has %q twice; remove one", key, texts[0]))
		}
		pairs[texts[0]] = texts[1]
	}
	if len(pairs) > 0 {
		dst.Set(reflect.ValueOf(pairs))
	}
	return nil
}

// decodeList takes a single value for a list of one.
func decodeList(node *yaml.Node, dst reflect.Value, key string) error {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	for _, item := range items {
		if isNull(item) {
			return mistake(item, key, "the list has an empty entry")
		}
		value := reflect.New(dst.Type().Elem()).Elem()
		if err := decode(item, value, key); err != nil {
			return err
		}
		dst.Set(reflect.Append(dst, value))
	}
	return nil
}

func decodeScalar(node *yaml.Node, dst reflect.Value) error {
	if node.Kind != yaml.ScalarNode {
		return errors.New("write a single value")
	}
	text := strings.TrimSpace(node.Value)
	switch dst.Kind() {
	case reflect.Float64:
		number, err := parseNumber(node)
		dst.SetFloat(number)
		return err
	case reflect.Bool:
		text = strings.ToLower(text)
		dst.SetBool(slices.Contains([]string{"true", "yes", "on"}, text))
		if !dst.Bool() && !slices.Contains([]string{"false", "no", "off"}, text) {
			return errors.New("write true or false")
		}
	default:
		if len(text) > maxTextLength || strings.ContainsFunc(text, isUnprintable) {
			return fmt.Errorf("write one line of at most %d bytes", maxTextLength)
		}
		dst.SetString(text)
	}
	return nil
}

// decimalComma matches 0,5 and 0,125 but not 1,000, which may be a thousand.
var decimalComma = regexp.MustCompile(`^-?(0,\d+|\d+,(\d{1,2}|\d{4,}))$`)

func parseNumber(node *yaml.Node) (float64, error) {
	text := strings.TrimSpace(node.Value)
	if decimalComma.MatchString(text) {
		text = strings.Replace(text, ",", ".", 1)
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, errors.New("write a number without a unit, such as 4 or 0.5")
	}
	return number, nil
}

func isUnprintable(r rune) bool { return !unicode.IsGraphic(r) }

// printable drops from a file's name what a recipe's texts may not hold.
func printable(name string) string {
	name = strings.ToValidUTF8(name[:min(len(name), maxTextLength)], "")
	return strings.TrimSpace(strings.Join(strings.FieldsFunc(name, isUnprintable), ""))
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// keysOf returns a struct's keys in the order of its fields.
func keysOf(t reflect.Type) []string {
	names := make([]string, t.NumField())
	for i := range names {
		names[i], _, _ = strings.Cut(t.Field(i).Tag.Get("json"), ",")
	}
	return names
}

func canonicalKey(typed string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(typed)), "-", "_")
}

func joinKey(parent, name string) string { return strings.TrimPrefix(parent+"."+name, ".") }

// unknownKey suggests a sibling or, for a key that belongs one level down, its full name.
func unknownKey(parent, typed string, names []string) error {
	if _, err := strconv.Atoi(typed); err == nil {
		return fmt.Errorf("unknown key %q; between braces, write numbers with a decimal point", joinKey(parent, typed))
	}
	if name, _, found := strings.Cut(typed, ":"); found {
		return fmt.Errorf("unknown key %q; put a space after %q", joinKey(parent, typed), name+":")
	}
	if parent == "" && !slices.Contains(names, typed) {
		for i, section := range names {
			t := reflect.TypeFor[Recipe]().Field(i).Type
			if t.Kind() == reflect.Struct && typed != "" && slices.Contains(keysOf(t), typed) {
				return fmt.Errorf("unknown key %q; did you mean %q?", typed, joinKey(section, typed))
			}
		}
	}
	if name, ok := wording.Nearest(typed, names); ok {
		return fmt.Errorf("unknown key %q; did you mean %q?", joinKey(parent, typed), joinKey(parent, name))
	}
	return wording.Unknown("key", joinKey(parent, typed), names)
}

func mistake(node *yaml.Node, key, advice string) error {
	if key == "" {
		key = "a recipe"
	}
	if node.Kind == yaml.ScalarNode && len(node.Value) <= maxTextLength {
		return atLine(node, fmt.Errorf("%s cannot be %q: %s", key, node.Value, advice))
	}
	return atLine(node, fmt.Errorf("%s: %s", key, advice))
}

// atLine adds the line, for a node that comes from a file.
func atLine(node *yaml.Node, err error) error {
	if node.Line == 0 {
		return err
	}
	return fmt.Errorf("line %d: %w", node.Line, err)
}
