package window

import (
	"encoding/json"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/raw"
)

// DType is how a sample is stored.
type DType string

// The sample types. Both are little-endian.
const (
	Float32 DType = "float32"
	Float16 DType = "float16"
)

// Bytes returns the size of one sample.
func (d DType) Bytes() int {
	if d == Float16 {
		return 2
	}
	return 4
}

// Decode converts stored samples to float32.
func (d DType) Decode(dst []float32, stored []byte) {
	if d == Float16 {
		raw.DecodeFloat16(dst, stored)
	} else {
		copy(raw.Bytes(dst), stored)
	}
}

// Layout is what all windows of a dataset have in common.
type Layout struct {
	Channels []string `json:"channels"`
	Rate     float64  `json:"rate"`    // Hz
	Samples  int      `json:"samples"` // per channel
	DType    DType    `json:"dtype"`
	Stride   float64  `json:"stride"` // seconds from one sliding window to the next; 0 if they follow events

	// Native means that each recording is stored with its own electrodes, and no padding.
	Native bool `json:"native,omitempty"`
	// Mixed means that windows differ in their channels. Channels then only numbers the [Slots] of
	// the widest, to which a batch pads the others, and [Window.Channels] has the names.
	Mixed bool `json:"mixed,omitempty"`

	Attributes []Attribute `json:"attributes,omitempty"`
}

const (
	rowGroupBytes  = 2_000_000
	maxGroupRows   = 1024
	maxWindowBytes = 1 << 30 // a Parquet page states its size in 31 bits
)

// Values returns the number of samples in a window, over all channels.
func (l Layout) Values() int { return len(l.Channels) * l.Samples }

// WindowBytes returns the size of a window's signal as stored.
func (l Layout) WindowBytes() int { return l.Values() * l.DType.Bytes() }

// GroupRows returns the number of windows in a full row group.
func (l Layout) GroupRows() int { return min(max(rowGroupBytes/l.WindowBytes(), 1), maxGroupRows) }

// Seconds returns a window's duration.
func (l Layout) Seconds() float64 { return float64(l.Samples) / l.Rate }

// Validate reports a layout that cannot be stored.
func (l Layout) Validate() error {
	switch {
	case len(l.Channels) == 0 && !l.Native || l.Samples < 1 || !(l.Rate > 0):
		return fault.Errorf(fault.Invalid, "a window needs channels, samples and a rate; it has %d, %d and %g Hz",
			len(l.Channels), l.Samples, l.Rate)
	case l.DType != Float32 && l.DType != Float16:
		return fault.Errorf(fault.Invalid, "dtype %q is neither float32 nor float16", l.DType)
	case l.Samples > maxWindowBytes/4/max(len(l.Channels), 1):
		return fault.Errorf(fault.Invalid,
			"a window of %d channels and %d samples is above the limit of 1 GiB; use shorter windows",
			len(l.Channels), l.Samples)
	}
	return nil
}

// Mismatch says why windows of the two layouts cannot share a batch, or returns nil. The sample
// type and the stride may differ.
func (l Layout) Mismatch(other Layout) error {
	switch {
	case !slices.Equal(l.Channels, other.Channels):
		return fault.Errorf(fault.Mismatch, "their channels differ: %v and %v", l.Channels, other.Channels)
	case l.Rate != other.Rate:
		return fault.Errorf(fault.Mismatch, "their rates differ: %g and %g Hz", l.Rate, other.Rate)
	case l.Samples != other.Samples:
		return fault.Errorf(fault.Mismatch, "their windows differ: %d and %d samples", l.Samples, other.Samples)
	}
	return nil
}

const (
	propertyDType  = "eeglake.dtype"
	propertyNative = "eeglake.native"
	propertyMixed  = "eeglake.mixed"
)

// jsonProperties maps table properties to the fields that they hold as JSON.
func (l *Layout) jsonProperties() map[string]any {
	return map[string]any{
		"eeglake.channels": &l.Channels, "eeglake.rate": &l.Rate,
		"eeglake.samples": &l.Samples, "eeglake.stride": &l.Stride,
	}
}

// Properties returns the layout, without its attributes, as table properties.
func (l Layout) Properties() map[string]string {
	properties := map[string]string{propertyDType: string(l.DType)}
	for key, field := range l.jsonProperties() {
		text, _ := json.Marshal(field) // strings and finite numbers
		properties[key] = string(text)
	}
	if l.Native {
		properties[propertyNative] = "true"
	}
	if l.Mixed {
		properties[propertyMixed] = "true"
	}
	return properties
}

// ParseLayout is the inverse of [Layout.Properties].
func ParseLayout(properties map[string]string) (Layout, error) {
	l := Layout{
		DType:  DType(properties[propertyDType]),
		Native: properties[propertyNative] == "true",
		Mixed:  properties[propertyMixed] == "true",
	}
	for key, field := range l.jsonProperties() {
		if json.Unmarshal([]byte(properties[key]), field) != nil {
			return Layout{}, fault.Errorf(fault.Damaged, "the table property %s is missing or invalid: %q", key, properties[key])
		}
	}
	return l, l.Validate()
}
