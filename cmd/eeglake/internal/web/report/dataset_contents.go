package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// splits returns those that have windows, in their usual order.
func (d *dataset) splits() []string {
	return slices.DeleteFunc([]string{"train", "val", "test"}, func(split string) bool { return d.Splits[split] == 0 })
}

func (d *dataset) splitsCard() Card {
	recordings := map[string]int{}
	seconds := map[string]float64{}
	for _, f := range d.recordings {
		recordings[f.Split]++
		seconds[f.Split] += f.SecondsKept
	}
	table := figure.Table{Head: []string{"split", "subjects", "recordings", "windows", "signal"}, Numbers: true}
	for _, split := range d.splits() {
		table.Add(split, figure.Count(d.SplitSubjects[split]), figure.Count(recordings[split]),
			figure.Count(d.Splits[split]), figure.Duration(seconds[split]))
	}
	card := Card{Title: "Splits", Figure: table.Draw(), Note: "No subject is in two splits."}
	if d.subjectsStraddle() {
		card.Figure = figure.Join(figure.Verdict(figure.Warning, "Some subjects are in more than one split."), card.Figure)
		card.Note = ""
	}
	if n := d.withoutSubject(); n > 0 {
		warning := "The subject is unknown for " + wording.Count(n, "recording") +
			". Each counts as its own, so one person may be in several splits."
		card.Figure = figure.Join(figure.Verdict(figure.Warning, warning), card.Figure)
		card.Note = ""
	}
	return card
}

// withoutSubject counts the recordings that stand in for their subjects, unless there is only one.
func (d *dataset) withoutSubject() int {
	if len(d.recordings) == 1 {
		return 0
	}
	return d.recordingsWith(func(f *catalog.File) bool { return f.SubjectID == f.RecordingID })
}

func (d *dataset) subjectsStraddle() bool { return sum(d.SplitSubjects) > d.Subjects }

func (d *dataset) labelsCard() Card {
	card := Card{Title: "Windows by label", Figure: figure.Note("No window has a label.")}
	if len(d.Labels) > 0 {
		card.Figure = countBars(d.Labels, d.Windows, figure.NewPalette(slices.Collect(maps.Keys(d.Labels))).Colour)
		if unlabelled := d.Windows - sum(d.Labels); unlabelled > 0 {
			card.Note = "Without a label: " + wording.Count(unlabelled, "window") + "."
		}
	}
	return card
}

// ages returns those that are known, one for each recording.
func (d *dataset) ages() []float64 {
	var ages []float64
	for _, f := range d.recordings {
		if f.Age != nil {
			ages = append(ages, *f.Age)
		}
	}
	return ages
}

func (d *dataset) agesCard() Card {
	const years, oldest = 5, 120
	card := Card{Title: "Recordings by age", Figure: figure.Note("The files give no ages.")}
	ages := d.ages()
	if len(ages) == 0 {
		return card
	}
	bins := int(min(max(slices.Max(ages), 89), oldest)/years) + 1
	h := newHistogram(0, float64(bins*years), bins)
	for _, age := range ages {
		h.add(min(max(age, 0), oldest))
	}
	card.Figure = figure.Chart{
		X: figure.Axis{Title: "age (years)"}, Y: figure.Axis{Title: "recordings", Zero: true, Whole: true},
		Series: []figure.Series{{Colour: figure.Primary, X: h.edges(), Y: h.counts, Bins: true}},
	}.Draw()
	card.Note = fmt.Sprintf("Known for %s of %s; the median is %s years.",
		figure.Count(len(ages)), wording.Count(len(d.recordings), "recording"), figure.Number(median(ages)))
	return card
}

func (d *dataset) sexCard() Card {
	return d.recordingsCard("sex", func(f *catalog.File) string { return cmp.Or(f.Sex, "unknown") })
}

func (d *dataset) ratesCard() Card { return d.recordingsCard("original rate", sourceRate) }

func (d *dataset) corporaCard() Card {
	return d.recordingsCard("corpus", func(f *catalog.File) string { return f.Corpus })
}

func (d *dataset) recordingsCard(by string, property func(*catalog.File) string) Card {
	return Card{Title: "Recordings by " + by,
		Figure: countBars(d.countRecordings(property), len(d.recordings), allIn(figure.Primary))}
}

func sourceRate(f *catalog.File) string { return fmt.Sprintf("%.6g Hz", f.SourceRate) }
