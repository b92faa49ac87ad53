package store

import (
	"encoding/json"
	"maps"

	"github.com/eeglake/eeglake/internal/text/settings"
)

// completeSettings gives a record the settings that it lacks, where neither zero nor the preset's value
// is what the run was trained with.
func (r *Record) completeSettings() {
	complete := func(key, value string) {
		if r.Settings[key] == nil {
			r.Settings[key] = json.RawMessage(value)
		}
	}
	if r.Settings.Text("encoder.tokens") == `"conv"` && r.Settings.Text("encoder.pool") != "1" {
		complete("encoder.pool_last", "true")
	}
	if r.Kind == FineTuned {
		complete("head_rate", "1")
	}
	if r.Model == "hojjati" || r.Model == "hojjati-mini" {
		complete("encoder.hop", "0")
	}
}

// Completed returns the run's values of the keys that present has. A setting that the record lacks was
// off, so a new setting needs a zero value that changes nothing, or else a line in completeSettings.
func (r *Record) Completed(present settings.Values) settings.Values {
	values := settings.Values{}
	for key, value := range present {
		values[key] = r.Settings[key]
		if values[key] == nil {
			values[key] = zeroLike(value)
		}
	}
	return values
}

func zeroLike(value json.RawMessage) json.RawMessage {
	switch value[0] {
	case '"':
		return json.RawMessage(`""`)
	case 't', 'f':
		return json.RawMessage("false")
	case '[', '{', 'n':
		return json.RawMessage("null")
	}
	return json.RawMessage("0")
}

// Differences describes each setting in which next differs from the run's.
func (r *Record) Differences(next settings.Values) []string {
	own := r.Completed(next)
	maps.Copy(own, r.Settings)
	return own.Diff(next)
}
