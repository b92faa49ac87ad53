package store

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/text/settings"
)

// completeSettings gives an encoder the settings that its record lacks and whose presets' values
// would change what its weights compute.
func (r *Record) completeSettings() {
	complete := func(key, value string) {
		if r.Settings[key] == nil {
			r.Settings[key] = json.RawMessage(value)
		}
	}
	if r.Settings.Text("encoder.tokens") == `"conv"` && r.Settings.Text("encoder.pool") != "1" {
		complete("encoder.pool_last", "true")
	}
	if r.Model == "hojjati" || r.Model == "hojjati-mini" {
		complete("encoder.hop", "0")
	}
}

// Differences describes each setting in which next differs from the run's. A setting that the record
// lacks was off.
func (r *Record) Differences(next settings.Values) []string {
	next = maps.Clone(next)
	maps.DeleteFunc(next, func(key string, value json.RawMessage) bool {
		return r.Settings[key] == nil && slices.Contains([]string{"0", "false", `""`}, string(value))
	})
	return r.Settings.Diff(next)
}
