package table

import (
	"encoding/json"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
)

// PinPrefix starts the properties that name, in JSON, the versions that a table was made from.
const PinPrefix = "eeglake.pin."

// Pins decodes those properties, in no particular order.
func Pins[Pin any](s *Snapshot) ([]Pin, error) {
	var pins []Pin
	for key, value := range s.Properties {
		if !strings.HasPrefix(key, PinPrefix) {
			continue
		}
		var pin Pin
		if err := json.Unmarshal([]byte(value), &pin); err != nil {
			return nil, fault.Errorf(fault.Damaged, "the property %s of %s is damaged: %w", key, s, err)
		}
		pins = append(pins, pin)
	}
	return pins, nil
}
