package recipe

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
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
	before := settings.Tree(r)
	after := settings.Tree(r)
	var keys []string
	for _, override := range overrides {
		key, value, err := parseOverride(override)
		if err != nil {
			return nil, invalid{fault.Errorf(fault.Invalid, "%s %s: %w", fault.Option("set"), override, err)}
		}
		settings.Put(after, key, value)
		keys = append(keys, key)
	}
	for _, key := range r.outdated(before, after) {
		overridden := slices.ContainsFunc(keys, func(k string) bool {
			return settings.Covers(k, key) || settings.Covers(key, k)
		})
		if !overridden && settings.Lookup(after, key) != nil {
			settings.Put(after, key, settings.Null())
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
		was := settings.Lookup(before, key)
		now := settings.Lookup(after, key)
		if now != nil && !strings.EqualFold(settings.Flow(was), settings.Flow(now)) {
			keys = append(keys, others...)
		}
	}
	if r.Window.Stride == r.Window.Seconds {
		keys = append(keys, "window.stride") // windows that touch go on touching
	}
	events := settings.Lookup(after, "window.events")
	if len(r.Window.Events) > 0 && (events == nil || settings.Flow(events) == "[]") {
		keys = append(keys, "window.offset", "window.baseline")
	}
	return keys
}

func parseOverride(override string) (key string, value *yaml.Node, err error) {
	key, value, err = settings.ParseAssignment(override, "window.seconds=4")
	if err != nil {
		return "", nil, err
	}
	// A label may hold capitals and dots.
	if !strings.HasPrefix(key, "labels.map.") && !strings.HasPrefix(key, electrodesKey+".") {
		key = settings.CanonicalKey(key)
	}
	if key == electrodesKey {
		if err := loadElectrodes(value, "."); err != nil {
			return "", nil, err
		}
	}

	// Decode it alone, so that an error names this override, even if a later one replaces it.
	alone := &yaml.Node{Kind: yaml.MappingNode}
	settings.Put(alone, key, value)
	return key, value, decode(alone, new(Recipe), "")
}

// YAML returns the recipe as a file that Load reads back.
func (r *Recipe) YAML() string {
	var text strings.Builder
	for pair := range slices.Chunk(settings.Tree(r).Content, 2) {
		fmt.Fprintf(&text, "%s: %s\n", pair[0].Value, settings.Flow(pair[1]))
	}
	return text.String()
}
