package settings

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// A field is one setting of a struct, or a section of them.
type field struct {
	name  string
	key   string // dotted
	value reflect.Value
	tag   reflect.StructTag
}

// fieldsOf returns the fields of the section at key, in order. Those of an inlined struct take its place.
func fieldsOf(section reflect.Value, key string) []field {
	var fields []field
	for i := range section.NumField() {
		tag := section.Type().Field(i).Tag
		name, options, _ := strings.Cut(cmp.Or(tag.Get("yaml"), tag.Get("json")), ",")
		switch {
		case options == "inline":
			fields = append(fields, fieldsOf(section.Field(i), key)...)
		case name != "" && name != "-":
			fields = append(fields, field{name, joinKey(key, name), section.Field(i), tag})
		}
	}
	return fields
}

// leavesOf returns the single settings of the struct that target is or points to.
func leavesOf(target any) []field { return field{value: reflect.ValueOf(target)}.leaves() }

// leaves returns the settings in a section, or the field itself. A struct that writes its own JSON
// is one setting, and so is a nil pointer.
func (f field) leaves() []field {
	value := f.value
	for value.Kind() == reflect.Pointer || value.Kind() == reflect.Interface {
		value = value.Elem()
	}
	if value.Kind() != reflect.Struct || value.Type().Implements(reflect.TypeFor[json.Marshaler]()) {
		return []field{f}
	}
	var leaves []field
	for _, child := range fieldsOf(value, f.key) {
		leaves = append(leaves, child.leaves()...)
	}
	return leaves
}

// Keys returns the dotted keys of a struct's settings, in the order of its fields.
func Keys(target any) []string {
	var keys []string
	for _, f := range leavesOf(target) {
		keys = append(keys, f.key)
	}
	return keys
}

func namesOf(fields []field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	return names
}

// CanonicalKey returns a key as its field spells it.
func CanonicalKey(typed string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(typed)), "-", "_")
}

func joinKey(parent, name string) string { return strings.TrimPrefix(parent+"."+name, ".") }

// unknownKey suggests a sibling or, for a key that belongs further down, its full name.
func unknownKey(parent, typed string, fields []field) error {
	key := joinKey(parent, typed)
	if _, err := strconv.Atoi(typed); err == nil {
		return fmt.Errorf("unknown key %q; between braces, write numbers with a decimal point", key)
	}
	if name, _, found := strings.Cut(typed, ":"); found {
		return fmt.Errorf("unknown key %q; put a space after %q", key, name+":")
	}
	for _, f := range fields {
		for _, leaf := range f.leaves() {
			if leaf.name == typed {
				return fmt.Errorf("unknown key %q; did you mean %q?", key, leaf.key)
			}
		}
	}
	if name, ok := wording.Nearest(typed, namesOf(fields)); ok {
		return fmt.Errorf("unknown key %q; did you mean %q?", key, joinKey(parent, name))
	}
	return wording.Unknown("key", key, namesOf(fields))
}

// checkRange holds whole numbers to at least 1 and others to at least 0, unless the field's tags
// min, max, below or choices say otherwise.
func (f field) checkRange() error {
	if choices := strings.Fields(f.tag.Get("choices")); len(choices) > 0 && !slices.Contains(choices, f.value.String()) {
		return fmt.Errorf("choose from %s", strings.Join(choices, ", "))
	}
	var value, least float64
	switch {
	case f.value.CanInt():
		value = float64(f.value.Int())
		least = f.limit("min", 1)
	case f.value.CanFloat():
		value = f.value.Float()
		least = f.limit("min", 0)
	default:
		return nil
	}
	most := f.limit("max", math.MaxInt32)
	below := f.limit("below", math.Inf(1))
	switch {
	case value < least:
		return fmt.Errorf("it is at least %g", least)
	case value > most:
		return fmt.Errorf("it is at most %.10g", most)
	case value >= below:
		return fmt.Errorf("it is below %g", below)
	}
	return nil
}

func (f field) limit(tag string, otherwise float64) float64 {
	if number, err := strconv.ParseFloat(f.tag.Get(tag), 64); err == nil {
		return number
	}
	return otherwise
}
