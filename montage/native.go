package montage

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Native names the montage that keeps each recording's own EEG channels, in the file's order.
const Native = "native"

// IsNative reports whether the montage's channels are known only once it is bound.
func (m *Montage) IsNative() bool { return m.native }

// A SignalType is what a file or its sidecar states that a signal is.
type SignalType int

// The types. Most files state none.
const (
	Untyped SignalType = iota
	TypedEEG
	TypedOther
)

// An OwnChannel is a channel of the native montage in one recording.
type OwnChannel struct {
	Name     string // as in [Name]
	Pair     bool
	Position *[3]float64 // in the frame of [StandardPosition]; nil if unknown
	Measured bool        // the position is the source's, and not the standard one
}

// ErrUntyped is the error of the native montage on a recording whose electrodes cannot be told
// from its other signals.
var ErrUntyped = errors.New("nothing tells which of its signals are EEG")

// adopt picks the recording's own channels, and returns them with their terms.
func (r *recording) adopt() (own []OwnChannel, found [][]Term, err error) {
	names := ReadNames(r.sources).Signals
	chosen, err := r.chooseOwn(names)
	if err != nil {
		return nil, nil, err
	}
	r.own = map[int]OwnChannel{}
	for _, i := range chosen {
		c := OwnChannel{Name: names[i].Channel, Pair: names[i].Kind == Pair, Position: r.sources[i].Position}
		c.Measured = c.Position != nil
		if standard, ok := StandardPosition(c.Name); ok && !c.Measured && !r.socket[i] {
			c.Position = &standard
		}
		r.own[i] = c
		own = append(own, c)
		found = append(found, []Term{{i, 1}})
	}
	r.projected = r.lacksIdealSites()
	return own, found, nil
}

// chooseOwn returns the single electrodes or, in a file that mostly has pairs, the pairs.
func (r *recording) chooseOwn(names []Name) ([]int, error) {
	var electrodes, pairs, undecided []int
	for _, i := range r.usable {
		source := r.sources[i]
		vouched := source.Type == TypedEEG || source.Position != nil || source.Electrode != ""
		switch kind := names[i].Kind; {
		case names[i].Repeats || source.Type == TypedOther && source.Electrode == "":
		case kind == Pair:
			pairs = append(pairs, i)
		case kind == Site || vouched && (kind == Numbered || kind == Other):
			electrodes = append(electrodes, i)
		case kind == Numbered:
			undecided = append(undecided, i)
		}
	}
	assigned := slices.ContainsFunc(r.sources, func(s Source) bool { return s.Electrode != "" })
	if len(undecided) > max(len(electrodes), len(pairs)) && !assigned {
		// Beside named sites, as in "EEG 31-REF", the prefix only marks an amplifier's spare inputs.
		if slices.ContainsFunc(undecided, func(i int) bool { return !typePrefixed(r.sources[i].Label) }) {
			return nil, fmt.Errorf("%w: labels such as %q name no site, and it has neither channel types nor positions",
				ErrUntyped, r.sources[undecided[0]].Label)
		}
		electrodes = slices.Sorted(slices.Values(append(electrodes, undecided...)))
	}
	if len(pairs) > len(electrodes) {
		return pairs, nil
	}
	return electrodes, nil
}

// typePrefixed reports whether a label states the type EEG in the manner of EDF+.
func typePrefixed(label string) bool {
	return strings.HasPrefix(strings.ToUpper(strings.TrimSpace(label)), "EEG")
}

// splineSite returns an electrode's place on the unit sphere. That is its ideal site, unless the
// recording's own electrodes include one without: then all are projected from their positions.
func (r *recording) splineSite(source int) (site r3.Vec, ok bool) {
	if !r.projected {
		return r.idealSite(source)
	}
	p := r.own[source].Position
	if p == nil {
		return site, false
	}
	return r3.Unit(r3.Sub(r3.Vec{X: p[0], Y: p[1], Z: p[2]}, headCentre)), true
}

func (r *recording) idealSite(source int) (r3.Vec, bool) {
	site, ok := positions[r.leads[source].plus]
	return site, ok && !r.socket[source]
}

// lacksIdealSites reports whether one of the recording's own electrodes has only a position.
func (r *recording) lacksIdealSites() bool {
	for source, c := range r.own {
		if _, ok := r.idealSite(source); !ok && !c.Pair && c.Position != nil {
			return true
		}
	}
	return false
}

// headCentre is that of the sphere that best fits the standard sites, in metres.
var headCentre = r3.Vec{X: -0.001, Y: 0.015, Z: 0.042}
