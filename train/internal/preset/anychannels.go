package preset

import (
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/train/internal/encoder"
)

// DefaultForMixedCaps takes the place of [Default] for recordings that differ in their electrodes.
const DefaultForMixedCaps = "eegpt-tiny1"

// ForAnyChannels names the families whose encoders read mixed montages, for a message.
func ForAnyChannels() string {
	var families []string
	for name, family := range encoder.Families {
		if encoder.TakesAnyChannels(family()) {
			families = append(families, name)
		}
	}
	slices.Sort(families)
	return strings.Join(families, ", ")
}

func refuseMixed(model string) error {
	return fault.Errorf(fault.Mismatch, "%s has weights for each channel's place, and these windows differ in their channels; "+
		"ingest with one montage, or choose a %s of a family that takes any channels: %s",
		model, fault.Option("model"), ForAnyChannels())
}
