package catalog

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
)

// A Recipe is the recipe that a dataset or a run stores, for those who only name or compare it.
// Unlike the parser in ingest/recipe, it also takes keys that this build does not know.
type Recipe struct{ values settings.Values }

// ParseRecipe reads a stored recipe. Empty text, as in a run without one, gives no settings.
func ParseRecipe(text []byte) (Recipe, error) {
	values, err := settings.FromJSON(text)
	if err != nil {
		return Recipe{}, fault.Errorf(fault.Damaged, "its stored recipe is damaged: %w", err)
	}
	return Recipe{values}, nil
}

// Name says where the recipe came from.
func (r Recipe) Name() string {
	var name string
	if json.Unmarshal(r.values["name"], &name) != nil {
		return ""
	}
	return name
}

// HasFittedScaler reports whether the samples were scaled by figures of a whole corpus.
func (r Recipe) HasFittedScaler() bool { return r.values.Text("scale.fitted") != "null" }

// selecting are the keys of a recipe that choose and label windows, but leave their samples alone.
var selecting = []string{
	"name", "split", "labels", "dtype", "crop", "min_seconds", "require_channels", "electrodes", "plausible_uv",
	"window.stride", "window.events", "window.offset",
}

// Preprocessing returns the settings that decide a window's samples. An unknown key counts as one.
func (r Recipe) Preprocessing() settings.Values {
	values := maps.Clone(r.values)
	maps.DeleteFunc(values, func(key string, _ json.RawMessage) bool {
		return slices.ContainsFunc(selecting, func(section string) bool { return settings.Covers(section, key) })
	})
	return values
}
