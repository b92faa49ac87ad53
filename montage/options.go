package montage

import (
	"errors"
	"fmt"
	"slices"
)

// A Reference is what a montage's electrodes are measured against. It cancels in a pair, and does
// not touch signals other than EEG.
type Reference string

// The references. Average and Laplacian use the montage's own electrodes and no others.
const (
	AsRecorded Reference = "none"
	Average    Reference = "average"
	LinkedEars Reference = "linked-ears" // the mean of A1 and A2, or else of M1 and M2
	Laplacian  Reference = "laplacian"   // by spherical splines, on a head of radius 1
)

// A BadChannelPolicy says what becomes of the signals that are marked bad.
type BadChannelPolicy string

// The policies.
const (
	Keep        BadChannelPolicy = "keep"        // use them like any other
	Mask        BadChannelPolicy = "mask"        // treat the channels that need them as missing
	Interpolate BadChannelPolicy = "interpolate" // predict them from the good ones, or else mask them
)

// Options say how a montage is bound. The zero value keeps signals as they were recorded.
type Options struct {
	Reference   Reference
	BadChannels BadChannelPolicy
}

// Check reports options that cannot work with this montage on any recording.
func (m *Montage) Check(opts Options) error {
	if !slices.Contains([]BadChannelPolicy{"", Keep, Mask, Interpolate}, opts.BadChannels) {
		return fmt.Errorf("unknown bad-channel policy %q; choose from keep, mask, interpolate", opts.BadChannels)
	}
	if !slices.Contains([]Reference{"", AsRecorded, Average, LinkedEars, Laplacian}, opts.Reference) {
		return fmt.Errorf("unknown reference %q; choose from none, average, linked-ears, laplacian", opts.Reference)
	}
	if m.native {
		return nil
	}
	electrodes := 0
	for _, c := range m.channels {
		if !c.lead.scalp() {
			continue
		}
		electrodes++
		if _, ok := positions[c.lead.plus]; !ok && opts.Reference == Laplacian {
			return fmt.Errorf("the laplacian needs positions, and %s is no 10-10 site; leave it out", c.name)
		}
	}
	switch {
	case opts.Reference == Laplacian && electrodes < minSplineSites:
		return fmt.Errorf("the laplacian needs at least %d single electrodes, and the montage has %d; "+
			"choose a montage such as 10-20, or the reference none", minSplineSites, electrodes)
	case opts.Reference == Average && electrodes == 1:
		return errors.New("the average reference would turn the montage's only electrode into zeros; " +
			"list more, or choose the reference none")
	}
	return nil
}
