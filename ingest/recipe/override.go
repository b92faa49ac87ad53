package recipe

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// dependents lists, for a key, the keys that were chosen for its old value. When an override
// changes the key they return to their defaults, unless they are overridden too.
var dependents = map[string][]string{
	"scale.method":        {"scale.offset", "scale.scale", "scale.percentiles", "scale.per_channel", "scale.fitted"},
	"scale.scope":         {"scale.fitted"},
	"scale.per_channel":   {"scale.fitted"},
	"scale.percentiles":   {"scale.fitted"},
	"outliers.uv":         {"outliers.deviations"},
	"outliers.deviations": {"outliers.uv"},
	"labels.rule":         {"labels.coverage"},
}

// With returns the recipe with overrides of the form key=value applied in order. A key such as
// window.seconds names one value, and a key such as window a whole section, which is replaced.
// The value is YAML; null restores the default.
func (r *Recipe) With(overrides ...string) (*Recipe, error) {
	if len(overrides) == 0 {
		return r, nil
	}
	before := r.tree()
	after := r.tree()
	var keys []string
	for _, override := range overrides {
		key, value, err := parseOverride(override)
		if err != nil {
			return nil, invalid{fmt.Errorf("--set %s: %w", override, err)}
		}
		put(after, key, value)
		keys = append(keys, key)
	}
	for _, key := range r.outdated(before, after) {
		overridden := slices.ContainsFunc(keys, func(k string) bool {
			return k == key || strings.HasPrefix(key, k+".") || strings.HasPrefix(k, key+".")
		})
		if !overridden && lookup(after, key) != nil {
			put(after, key, nullNode())
		}
	}
	result, err := resolve(after)
	if err != nil {
		return nil, invalid{fmt.Errorf("recipe %s with --set %s: %w", r.Name, strings.Join(overrides, " --set "), err)}
	}
	return result, nil
}

// outdated returns the keys whose values no longer suit the rest.
func (r *Recipe) outdated(before, after *yaml.Node) []string {
	var keys []string
	for key, others := range dependents {
		if now := lookup(after, key); now != nil && !strings.EqualFold(flow(lookup(before, key)), flow(now)) {
			keys = append(keys, others...)
		}
	}
	if r.Window.Stride == r.Window.Seconds {
		keys = append(keys, "window.stride") // windows that touch go on touching
	}
	if events := lookup(after, "window.events"); len(r.Window.Events) > 0 && (events == nil || flow(events) == "[]") {
		keys = append(keys, "window.offset", "window.baseline")
	}
	return keys
}

func parseOverride(override string) (key string, value *yaml.Node, err error) {
	key, text, found := strings.Cut(override, "=")
	if !found || strings.TrimSpace(key) == "" {
		return "", nil, errors.New("write key=value, such as window.seconds=4")
	}
	// A label may hold capitals and dots.
	if section, label, found := strings.Cut(key, "labels.map."); found && section == "" {
		key = "labels.map." + label
	} else {
		key = canonicalKey(key)
	}
	value, err = parseYAML([]byte(text))
	if errors.Is(err, errEmpty) {
		value = nullNode()
	} else if err != nil {
		return "", nil, err
	}
	forgetLayout(value)

	// Decode it alone, so that an error names this override, even if a later one replaces it.
	alone := &yaml.Node{Kind: yaml.MappingNode}
	put(alone, key, value)
	return key, value, decode(alone, reflect.ValueOf(new(Recipe)).Elem(), "")
}

// tree returns the recipe as a YAML mapping.
func (r *Recipe) tree() *yaml.Node {
	text, err := json.Marshal(r)
	if err != nil {
		panic("recipe: a value is not finite: " + err.Error())
	}
	root, err := parseYAML(text)
	if err != nil {
		panic("recipe: its JSON is not YAML: " + err.Error())
	}
	forgetLayout(root)
	return root
}

// YAML returns the recipe as a file that Load reads back.
func (r *Recipe) YAML() string {
	var text strings.Builder
	for pair := range slices.Chunk(r.tree().Content, 2) {
		fmt.Fprintf(&text, "%s: %s\n", pair[0].Value, flow(pair[1]))
	}
	return text.String()
}
