package explorer

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/shards/window"
)

// The ways of showing referential channels, besides as they are stored.
const (
	asChains       = "bipolar"
	againstAverage = "average"
)

// display returns a period's traces with the address's filters, montage and polarity.
func (r *recording) display(ctx context.Context, at *address, shown figure.Period) (*figure.Traces, error) {
	traces, err := r.filteredTraces(ctx, shown, bandOf(at, r.signal.Rate))
	if err != nil {
		return nil, err
	}
	traces.PositiveUp = at.choice("up", "negative", "positive") == "positive"
	// Recordings may differ in their channels, so a montage that one lacks is no mistake.
	chosen := at.choice("montage", "", asChains, againstAverage)
	if !slices.Contains(r.montages(), chosen) {
		return traces, nil
	}
	switch chosen {
	case asChains:
		traces.ShowPairs(r.chains())
	case againstAverage:
		traces.SubtractAverage(r.electrodes())
	}
	return traces, nil
}

func (r *recording) displayMenus(at *address) []menu {
	menus := filterMenus(at, r.signal.Rate)
	if montages := r.montages(); len(montages) > 1 || at.get("montage") != "" {
		menus = append(menus, at.menu("Montage", "montage", montages...).naming("as stored"))
	}
	return append(menus, at.menu("Up", "up", "negative", "positive"))
}

func (r *recording) montages() []string {
	montages := []string{""}
	if len(r.chains()) > 0 {
		montages = append(montages, asChains)
	}
	if len(r.electrodes()) > 1 {
		montages = append(montages, againstAverage)
	}
	return montages
}

// electrodes returns the numbers of the recording's referential EEG channels.
func (r *recording) electrodes() (channels []int) {
	w := &r.windows[0]
	for c, kind := range w.Channels.Kinds {
		if r.referential && kind == window.Electrode && w.ChannelMask[c] {
			channels = append(channels, c)
		}
	}
	return channels
}

func (r *recording) chains() [][2]int {
	names := make([]string, r.windows[0].Channels.Len())
	for _, c := range r.electrodes() {
		names[c] = r.windows[0].Channels.Names[c]
	}
	return figure.Chains(names)
}
