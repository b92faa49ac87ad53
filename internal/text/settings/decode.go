package settings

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
)

const (
	maxListLength = 8192
	// MaxTextLength bounds a text in bytes. Escaped as JSON, it still fits YAML's limit on a key.
	MaxTextLength = 160
)

// A Decoder fills settings from YAML. The YAML library's own decoder would do, but for its errors,
// which name Go types where a user needs the key, the line and the nearest spelling.
type Decoder struct {
	// Subject is what errors call the whole document, such as "a recipe".
	Subject string
	// Custom may read a value that is written in more than one shape. The node is never null.
	Custom func(target any, node *yaml.Node, key string) (handled bool, err error)
}

// Decode fills what target points to from the node at key. Null leaves it as it is.
func (d Decoder) Decode(node *yaml.Node, target any, key string) error {
	return d.decode(node, reflect.ValueOf(target).Elem(), key)
}

func (d Decoder) decode(node *yaml.Node, dst reflect.Value, key string) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if isNull(node) {
		return nil
	}
	if len(node.Content) > maxListLength {
		return d.mistake(node, key, fmt.Sprintf("%s's lists hold at most %d values", d.Subject, maxListLength))
	}
	if d.Custom != nil {
		if handled, err := d.Custom(dst.Addr().Interface(), node, key); handled {
			return err
		}
	}
	switch dst.Kind() {
	case reflect.Pointer:
		dst.Set(reflect.New(dst.Type().Elem()))
		return d.decode(node, dst.Elem(), key)
	case reflect.Struct:
		return d.decodeStruct(node, dst, key)
	case reflect.Map:
		return d.decodeMap(node, dst, key)
	case reflect.Slice:
		return d.decodeList(node, dst, key)
	}
	if err := decodeScalar(node, dst); err != nil {
		return Mistake(node, key, err.Error())
	}
	return nil
}

func (d Decoder) decodeStruct(node *yaml.Node, dst reflect.Value, key string) error {
	fields := fieldsOf(dst, key)
	if node.Kind != yaml.MappingNode {
		names := namesOf(fields)
		advice := fmt.Sprintf("write keys and values, such as {%s: …}; the keys are %s", names[0], strings.Join(names, ", "))
		return d.mistake(node, key, advice)
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		name := CanonicalKey(pair[0].Value)
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
		switch {
		case i < 0:
			return atLine(pair[0], unknownKey(key, pair[0].Value, fields))
		case seen[name]:
			return atLine(pair[0], fmt.Errorf("%s is given twice; remove one", fields[i].key))
		}
		seen[name] = true
		if err := d.decode(pair[1], fields[i].value, fields[i].key); err != nil {
			return err
		}
	}
	return nil
}

func (d Decoder) decodeMap(node *yaml.Node, dst reflect.Value, key string) error {
	if node.Kind != yaml.MappingNode {
		return Mistake(node, key, "write pairs, such as {old: new}")
	}
	pairs := map[string]string{}
	for pair := range slices.Chunk(node.Content, 2) {
		var texts [2]string
		for i := range texts {
			if err := d.Decode(pair[i], &texts[i], key); err != nil {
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
func (d Decoder) decodeList(node *yaml.Node, dst reflect.Value, key string) error {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	dst.SetZero()
	for _, item := range items {
		if isNull(item) {
			return Mistake(item, key, "the list has an empty entry")
		}
		value := reflect.New(dst.Type().Elem()).Elem()
		if err := d.decode(item, value, key); err != nil {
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
	switch {
	case dst.CanFloat():
		number, err := ParseNumber(text)
		dst.SetFloat(number)
		return err
	case dst.CanInt(), dst.CanUint():
		return decodeWhole(text, dst)
	case dst.Kind() == reflect.Bool:
		text = strings.ToLower(text)
		dst.SetBool(slices.Contains([]string{"true", "yes", "on"}, text))
		if !dst.Bool() && !slices.Contains([]string{"false", "no", "off"}, text) {
			return errors.New("write true or false")
		}
	default:
		if len(text) > MaxTextLength || strings.ContainsFunc(text, isUnprintable) {
			return fmt.Errorf("write one line of at most %d bytes", MaxTextLength)
		}
		dst.SetString(text)
	}
	return nil
}

func decodeWhole(text string, dst reflect.Value) error {
	// A seed may have more digits than a float holds.
	if exact, err := strconv.ParseUint(text, 10, 64); err == nil && dst.CanUint() {
		dst.SetUint(exact)
		return nil
	}
	number, err := ParseNumber(text)
	switch {
	case err != nil || number != math.Trunc(number) || math.Abs(number) > 1<<53:
		return errors.New("write a whole number")
	case dst.CanInt():
		dst.SetInt(int64(number))
	case number < 0:
		return errors.New("write a whole number of at least 0")
	default:
		dst.SetUint(uint64(number))
	}
	return nil
}

// decimalComma matches 0,5 and 0,125 but not 1,000, which may be a thousand.
var decimalComma = regexp.MustCompile(`^-?(0,\d+|\d+,(\d{1,2}|\d{4,}))$`)

// ParseNumber reads a finite number, with a decimal point or a decimal comma.
func ParseNumber(text string) (float64, error) {
	text = strings.TrimSpace(text)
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

// Printable drops from text what a setting may not hold.
func Printable(text string) string {
	text = strings.ToValidUTF8(text[:min(len(text), MaxTextLength)], "")
	return strings.TrimSpace(strings.Join(strings.FieldsFunc(text, isUnprintable), ""))
}

// mistake is Mistake for a node that may be the whole document.
func (d Decoder) mistake(node *yaml.Node, key, advice string) error {
	if key == "" {
		key = d.Subject
	}
	return Mistake(node, key, advice)
}

// Mistake returns the error for a value that its key does not take.
func Mistake(node *yaml.Node, key, advice string) error {
	if node.Kind == yaml.ScalarNode && len(node.Value) <= MaxTextLength {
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
