package settings

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Values holds settings by dotted key, such as optimizer.rate.
type Values map[string]json.RawMessage

// Flatten returns the settings of a struct.
func Flatten(target any) Values {
	values := Values{}
	for _, f := range leavesOf(target) {
		values[f.key], _ = json.Marshal(f.value.Interface()) // decoding lets only finite numbers in
	}
	return values
}

// FromJSON returns the values of an object, and of the objects directly in it. Empty text has none.
func FromJSON(text []byte) (Values, error) {
	values := Values{}
	if len(text) == 0 {
		return values, nil
	}
	var sections map[string]json.RawMessage
	if err := json.Unmarshal(text, &sections); err != nil {
		return nil, err
	}
	for name, section := range sections {
		var inner map[string]json.RawMessage
		if json.Unmarshal(section, &inner) != nil {
			values[name] = section
		}
		for key, value := range inner {
			values[joinKey(name, key)] = value
		}
	}
	return values, nil
}

// Keys returns the keys in order.
func (v Values) Keys() []string { return slices.Sorted(maps.Keys(v)) }

// Text returns a value as JSON on one line. A missing one is null.
func (v Values) Text(key string) string {
	text, _ := json.Marshal(v[key]) // it was valid when it came in
	return string(text)
}

// Changed returns the keys in which next differs, in order.
func (v Values) Changed(next Values) []string {
	both := Values{}
	maps.Copy(both, v)
	maps.Copy(both, next)
	return slices.DeleteFunc(both.Keys(), func(key string) bool { return v.Text(key) == next.Text(key) })
}

// Diff describes each key in which next differs, as "key: old → new".
func (v Values) Diff(next Values) []string {
	var lines []string
	for _, key := range v.Changed(next) {
		lines = append(lines, fmt.Sprintf("%s: %s → %s", key, v.Text(key), next.Text(key)))
	}
	return lines
}

// Assignments returns the settings whose keys start with prefix, in the form that Override takes.
func (v Values) Assignments(prefix string) []string {
	var assignments []string
	for _, key := range v.Keys() {
		if strings.HasPrefix(key, prefix) {
			assignments = append(assignments, key+"="+v.Text(key))
		}
	}
	return assignments
}

// Covers reports whether key is section itself, or lies in it.
func Covers(section, key string) bool { return key == section || strings.HasPrefix(key, section+".") }
