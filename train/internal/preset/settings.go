package preset

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// Settings holds values by dotted key, such as optimizer.rate.
type Settings map[string]json.RawMessage

// Keys returns the keys in order.
func (s Settings) Keys() []string { return slices.Sorted(maps.Keys(s)) }

// Diff describes each key in which next differs, as "key: old → new".
func (s Settings) Diff(next Settings) []string {
	both := maps.Clone(next)
	maps.Copy(both, s)
	var lines []string
	for _, key := range both.Keys() {
		if before, after := s.text(key), next.text(key); before != after {
			lines = append(lines, fmt.Sprintf("%s: %s → %s", key, before, after))
		}
	}
	return lines
}

func (s Settings) text(key string) string {
	text, _ := json.Marshal(s[key]) // drops the indentation; a missing value is null
	return string(text)
}

// Flatten returns the settings of a struct whose fields have yaml tags.
func Flatten(target any) Settings {
	settings := Settings{}
	for key, f := range fieldsOf(target) {
		settings[key], _ = json.Marshal(f.value.Interface()) // Override lets only finite numbers in
	}
	return settings
}

// Override applies assignments of the form key=value, in order, to the struct that target points
// to, and checks the result. A value is YAML. Whole numbers must be at least 1 and others at least
// 0, unless a field's tags min, max, below or choices say otherwise.
func Override(target any, assignments ...string) error {
	fields := fieldsOf(target)
	keys := slices.Sorted(maps.Keys(fields))
	for _, assignment := range assignments {
		key, text, found := strings.Cut(assignment, "=")
		if !found || strings.TrimSpace(text) == "" {
			return fmt.Errorf("--set %s: write key=value, such as optimizer.rate=1e-4", assignment)
		}
		f, known := fields[strings.TrimSpace(key)]
		if !known {
			return unknownKey(key, keys)
		}
		if err := f.set(text); err != nil {
			return fmt.Errorf("%s cannot be %s: %w", key, text, err)
		}
	}
	for _, key := range keys {
		if err := fields[key].check(); err != nil {
			return fmt.Errorf("%s cannot be %v: %w", key, fields[key].value, err)
		}
	}
	return nil
}

// unknownKey also knows a key by its last part, such as rate for optimizer.rate.
func unknownKey(typed string, keys []string) error {
	if i := slices.IndexFunc(keys, func(key string) bool { return strings.HasSuffix(key, "."+typed) }); i >= 0 {
		return fmt.Errorf("unknown setting %q; did you mean %q?", typed, keys[i])
	}
	return wording.Unknown("setting", typed, keys)
}

type field struct {
	value reflect.Value
	tag   reflect.StructTag
}

func fieldsOf(target any) map[string]field {
	fields := map[string]field{}
	var walk func(f field, key string)
	walk = func(f field, key string) {
		switch f.value.Kind() {
		case reflect.Invalid:
		case reflect.Pointer, reflect.Interface:
			walk(field{f.value.Elem(), f.tag}, key)
		case reflect.Struct:
			for i := range f.value.NumField() {
				tag := f.value.Type().Field(i).Tag
				if name, options, _ := strings.Cut(tag.Get("yaml"), ","); name != "-" && name+options != "" {
					walk(field{f.value.Field(i), tag}, strings.Trim(key+"."+name, "."))
				}
			}
		default:
			fields[key] = f
		}
	}
	walk(field{value: reflect.ValueOf(target)}, "")
	return fields
}

func (f field) set(text string) error {
	whole := f.value.CanInt() || f.value.CanUint()
	// YAML would round a fraction down without a word.
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if whole && (err != nil || number != math.Trunc(number)) {
		return errors.New("it is a whole number")
	}
	if yaml.Unmarshal([]byte(text), f.value.Addr().Interface()) == nil {
		return nil
	}
	switch {
	case whole || f.value.CanFloat():
		return errors.New("it is a number of at least 0")
	case f.value.Kind() == reflect.Bool:
		return errors.New("it is true or false")
	}
	return fmt.Errorf("it is a %s", f.value.Kind())
}

func (f field) check() error {
	if choices := strings.Fields(f.tag.Get("choices")); len(choices) > 0 && !slices.Contains(choices, f.value.String()) {
		return fmt.Errorf("choose from %s", strings.Join(choices, ", "))
	}
	var value, least float64
	switch {
	case f.value.CanInt():
		value = float64(f.value.Int())
		least = 1
	case f.value.CanFloat():
		value = f.value.Float()
	default:
		return nil
	}
	limit := func(name string, otherwise float64) float64 {
		if number, err := strconv.ParseFloat(f.tag.Get(name), 64); err == nil {
			return number
		}
		return otherwise
	}
	switch least, most, below := limit("min", least), limit("max", math.MaxInt32), limit("below", math.Inf(1)); {
	case !(value >= least):
		return fmt.Errorf("it is at least %g", least)
	case value > most:
		return fmt.Errorf("it is at most %.10g", most)
	case value >= below:
		return fmt.Errorf("it is below %g", below)
	}
	return nil
}
