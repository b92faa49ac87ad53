package montage

import (
	"errors"
	"slices"
)

// A Source is one signal of a recording.
type Source struct {
	Label  string
	Usable bool // it is a calibrated voltage; other signals are ignored
	Bad    bool // a sidecar or a test found it faulty
	// Electrode is the electrode or pair that the signal is, whatever its label says. See [Assign].
	Electrode string

	// Only the native montage looks at these.
	Type     SignalType
	Position *[3]float64 // as measured, in the frame of [StandardPosition]; nil if it was not
}

// A Term is one source's share of a channel.
type Term struct {
	Source int // index into the sources given to Bind
	Weight float32
}

// A Binding is a montage worked out for one recording.
type Binding struct {
	// Terms gives each channel as a weighted sum, in the order of the sources. A channel without
	// terms is missing or masked.
	Terms [][]Term
	// Bad tells for each channel whether it was recorded through a bad source, under any policy.
	Bad []bool
	// Missing names the channels that the recording lacks.
	Missing []string
	// Sources lists the signals that the montage selects, bad ones included. No term uses another.
	Sources []int
	// Electrodes lists the referential EEG signals among Sources: those that can be compared with
	// each other to find bad ones.
	Electrodes []int
	// Own describes the channels of the native montage.
	Own []OwnChannel
}

// ErrSockets is the error of a montage of sites on a recording whose labels only look like sites.
var ErrSockets = errors.New("its labels, such as A3 or B1, number an amplifier's sockets and name no sites")

// Bind finds the montage's channels among a recording's signals, which [ReadNames] explains. Where
// labels repeat, the first usable signal counts. A channel that cannot be found is missing, which is
// no error; a reference that cannot be formed is one.
func (m *Montage) Bind(sources []Source, opts Options) (*Binding, error) {
	if err := m.Check(opts); err != nil {
		return nil, err
	}
	r := newRecording(sources)
	own, found, err := m.find(r)
	if err != nil {
		return nil, err
	}
	b := m.describe(r, found)
	b.Own = own

	mix := newMixer(r, m.channels, found)
	if err := mix.repair(opts.BadChannels, b.Electrodes); err != nil {
		return nil, err
	}
	if err := mix.rereference(opts.Reference); err != nil {
		return nil, err
	}
	b.Terms = mix.terms()
	b.Sources = sourcesOf(slices.Concat(found, b.Terms))
	return b, nil
}

// find returns each channel as recorded, and for the native montage what those are.
func (m *Montage) find(r *recording) ([]OwnChannel, [][]Term, error) {
	if m.native {
		return r.adopt()
	}
	if m.namesSites() {
		if r.onlySockets {
			return nil, nil, ErrSockets
		}
		r.ignoreSockets()
	}
	return nil, r.find(m.channels), nil
}

// describe fills in what does not depend on the options.
func (m *Montage) describe(r *recording, found [][]Term) *Binding {
	b := &Binding{Bad: make([]bool, len(found)), Missing: []string{}}
	for i, terms := range found {
		if terms == nil {
			b.Missing = append(b.Missing, m.channels[i].name)
		}
		b.Bad[i] = slices.ContainsFunc(terms, func(t Term) bool { return r.sources[t.Source].Bad })
	}
	b.Electrodes = slices.DeleteFunc(sourcesOf(found), func(s int) bool { return !r.scalp(s) })
	return b
}

// namesSites reports whether the montage speaks of scalp sites, as a list of sockets does not.
func (m *Montage) namesSites() bool {
	return !slices.ContainsFunc(m.channels, func(c channel) bool {
		return isSocket(c.lead.plus) && !isElectrode(c.lead.plus)
	}) && slices.ContainsFunc(m.channels, func(c channel) bool { return isElectrode(c.lead.plus) })
}

func sourcesOf(channels [][]Term) []int {
	var sources []int
	for _, term := range slices.Concat(channels...) {
		sources = append(sources, term.Source)
	}
	slices.Sort(sources)
	return slices.Compact(sources)
}
