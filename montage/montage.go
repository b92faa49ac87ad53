// Package montage turns the signals of a recording into a fixed list of channels: electrodes,
// bipolar pairs and named extras such as ECG, under an optional new reference. The [Native]
// montage keeps each recording's own electrodes instead.
//
// It works on labels alone. [Montage.Bind] gives each channel as a weighted sum of signals, which
// the caller applies to samples. A Montage is immutable and safe to share.
package montage

import (
	"errors"
	"fmt"
	"strings"
)

// A Montage is an ordered list of channels.
type Montage struct {
	channels []channel
	native   bool
}

type channel struct {
	name     string // as the montage spells it
	lead     lead
	standIns []lead
}

// New returns the montage of the listed channels. Each is an electrode (C3), a pair (Fp1-F7), the
// first signal of a kind (EOG, EMG, ECG), or any other signal's label. After a bar comes a signal
// that stands in where a recording lacks the channel: Pz|Pz-Oz.
func New(channels []string) (*Montage, error) {
	if len(channels) == 0 {
		return nil, errors.New("the montage lists no channel")
	}
	m := &Montage{}
	seen := map[lead]string{}
	for _, text := range channels {
		c, err := parseChannel(text)
		if err != nil {
			return nil, err
		}
		if first, ok := seen[c.lead]; ok {
			return nil, fmt.Errorf("the montage lists one channel twice, as %q and %q; remove one", first, c.name)
		}
		seen[c.lead] = c.name
		m.channels = append(m.channels, c)
	}
	return m, nil
}

func parseChannel(text string) (channel, error) {
	names := strings.Split(text, "|")
	leads := make([]lead, len(names))
	for i, name := range names {
		leads[i] = parseLabel(name).withoutReference()
		switch leads[i].plus {
		case "":
			return channel{}, fmt.Errorf("the montage has a channel without a name: %q", text)
		case leads[i].minus:
			return channel{}, fmt.Errorf("the montage's channel %q is an electrode minus itself", text)
		}
	}
	return channel{name: strings.TrimSpace(names[0]), lead: leads[0], standIns: leads[1:]}, nil
}

// Parse returns a montage by one of [Names], the [Native] one, or one from channels separated by commas.
func Parse(text string) (*Montage, error) {
	if strings.EqualFold(strings.TrimSpace(text), Native) {
		return &Montage{native: true}, nil
	}
	for _, m := range named {
		if strings.EqualFold(m.name, strings.TrimSpace(text)) {
			return New(strings.Fields(m.channels))
		}
	}
	// A lone word is more often a mistyped name than a signal's label.
	if l := parseLabel(text); !strings.ContainsAny(text, ",|") && !isElectrode(l.plus) && kindOf(l) == "" {
		return nil, fmt.Errorf("unknown montage %q; choose from %s, native, or list channels such as [C3, C4, Fp1-F7]",
			text, strings.Join(Names(), ", "))
	}
	return New(strings.Split(text, ","))
}

// Len returns the number of channels, which is 0 for the native montage.
func (m *Montage) Len() int { return len(m.channels) }

// Channels returns the channels' names in order. Compare names through [Clean].
func (m *Montage) Channels() []string {
	names := make([]string, len(m.channels))
	for i, c := range m.channels {
		names[i] = c.name
	}
	return names
}
