package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
	stored "github.com/eeglake/eeglake/shards/window"
)

// capsShown is how many of a native dataset's caps a data card draws.
const capsShown = 5

// channelCards shows which channels the recordings have.
func (d *dataset) channelCards() []Card {
	if !d.catalog.Layout.Native {
		return []Card{d.coverageCard(), d.missingCard(), d.badChannelsCard()}
	}
	var cards []Card
	for _, c := range d.Caps[:min(len(d.Caps), capsShown)] {
		cards = append(cards, d.capCard(c))
	}
	if rest := len(d.Caps) - len(cards); rest > 0 {
		cards[len(cards)-1].Note += fmt.Sprintf(" Not shown: %s, which eeglake inspect --json lists.", wording.Count(rest, "rarer cap"))
	}
	return append(cards, d.badChannelsCard())
}

// capCard draws the first recording that has a cap.
func (d *dataset) capCard(c ingest.Cap) Card {
	var set *stored.ChannelSet
	for _, g := range d.groups.All() {
		if set = d.catalog.Sets[g.ChannelSet]; slices.Equal(set.Names, c.Channels) {
			break
		}
	}
	names := d.signal.Traced(set.Names)
	card := Card{
		Title: fmt.Sprintf("%s in %s", wording.Count(len(names), "channel"), wording.Count(c.Recordings, "recording")),
		Note:  "The positions are standard ones, by name.",
	}
	if c.Measured > 0 {
		card.Note = fmt.Sprintf("The positions were measured in %s.", wording.Count(c.Measured, "recording"))
	}
	var named []figure.Site
	var placed []figure.PlacedSite
	var unplaced []string
	for i, name := range names {
		site := figure.Site{Channel: name, Colour: figure.Primary, Hint: name}
		if at, known := set.Positions.At(i); known {
			named = append(named, site)
			placed = append(placed, figure.PlacedSite{Site: site, At: at})
		} else {
			unplaced = append(unplaced, name)
		}
	}
	switch {
	case len(placed) == 0:
		card.Figure = figure.Note("None of the channels has a known position.")
		card.Note = ""
	case slices.Contains(set.Measured, true) || slices.ContainsFunc(named, isNoIdealSite):
		card.Figure = figure.CapMap(placed)
	default:
		card.Figure, _ = figure.HeadMap(named)
	}
	if len(unplaced) > 0 {
		card.Note += " Without a position: " + wording.Abridge(unplaced, 8) + "."
	}
	return card
}

func isNoIdealSite(site figure.Site) bool {
	return slices.ContainsFunc(strings.Split(site.Channel, "-"), func(electrode string) bool {
		_, ok := montage.Position(electrode)
		return !ok
	})
}

// describeCaps is the methods' sentence on the channels of a native dataset.
func (d *dataset) describeCaps(p *paragraph) {
	var counts []int
	for _, c := range d.Caps {
		counts = append(counts, len(d.signal.Traced(c.Channels)))
	}
	switch {
	case len(counts) == 0:
		p.addf("Each recording kept its own EEG channels.")
	case slices.Min(counts) == slices.Max(counts):
		p.addf("Each recording kept its own %s.", wording.Count(counts[0], "EEG channel"))
	default:
		p.addf("Each recording kept its own EEG channels (%d to %d).", slices.Min(counts), slices.Max(counts))
	}
}
