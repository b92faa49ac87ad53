package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
)

// coverageGrades colour a channel by the share of the recordings that have it.
var coverageGrades = []struct {
	atLeast float64
	figure.Key
}{
	{1, figure.Key{Name: "in all recordings", Colour: figure.Good}},
	{0.9, figure.Key{Name: "in 90% or more", Colour: figure.Primary}},
	{0.5, figure.Key{Name: "in half or more", Colour: figure.Warning}},
	{0, figure.Key{Name: "in fewer", Colour: figure.Bad}},
}

// missingChannels counts the recordings with windows that lack each channel.
func (d *dataset) missingChannels() map[string]int {
	counts := map[string]int{}
	for _, f := range d.recordings {
		for _, channel := range f.MissingChannels {
			counts[channel]++
		}
	}
	return counts
}

func (d *dataset) coverageCard() Card {
	missing := d.missingChannels()
	var sites []figure.Site
	for _, channel := range d.signal.Traced(d.Channels) {
		share := 1 - float64(missing[channel])/float64(len(d.recordings))
		site := figure.Site{Channel: channel, Hint: fmt.Sprintf("%s: in %s of the recordings", channel, figure.Percent(share))}
		for _, grade := range coverageGrades {
			if share >= grade.atLeast && site.Colour == "" {
				site.Colour = grade.Colour
			}
		}
		sites = append(sites, site)
	}
	head, unplaced := figure.HeadMap(sites)
	card := Card{Title: "Coverage", Figure: figure.Note("None of the channels has a place on the head.")}
	if head != "" {
		var keys []figure.Key
		for _, grade := range coverageGrades {
			keys = append(keys, grade.Key)
		}
		card.Figure = figure.Join(head, figure.Legend(keys...))
	}
	if len(unplaced) > 0 {
		card.Note = "Not drawn: " + wording.List(unplaced) + "."
	}
	return card
}

func (d *dataset) missingCard() Card {
	card := Card{Title: "Recordings that lack a channel", Figure: figure.Note("Every recording has every channel.")}
	if missing := d.missingChannels(); len(missing) > 0 {
		card.Figure = countBars(missing, len(d.recordings), allIn(figure.Bad))
		card.Note = "A missing channel is stored as zeros, and is false in channel_mask."
	}
	return card
}

func (d *dataset) badChannelsCard() Card {
	spelling := map[string]string{} // the catalog says T7 where the montage may say T3
	for _, channel := range d.Channels {
		for electrode := range strings.SplitSeq(channel, "-") {
			spelling[montage.Clean(electrode)] = electrode
		}
	}
	counts := map[string]int{}
	for _, f := range d.recordings {
		for _, verdict := range f.BadChannels {
			electrode, _, _ := strings.Cut(verdict, " (") // the cause follows in brackets
			counts[cmp.Or(spelling[electrode], electrode)]++
		}
	}
	card := Card{Title: "Recordings in which an electrode is bad",
		Figure: figure.Note("No electrode was marked or found to be bad.")}
	if len(counts) > 0 {
		card.Figure = countBars(counts, len(d.recordings), allIn(figure.Warning))
		card.Note = fmt.Sprintf("Marked by the corpus, or found by PREP's criteria in the middle of the recording, which muscle "+
			"or strong alpha "+
			"can also meet. The recipe's policy is %q.",
			d.Recipe.BadChannels)
	}
	return card
}
