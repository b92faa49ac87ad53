package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
)

// paragraph collects sentences.
type paragraph []string

func (p *paragraph) addf(format string, args ...any) { *p = append(*p, fmt.Sprintf(format, args...)) }

// methods writes the preprocessing as a paper would. Each statement rests on the recipe or on the
// catalog, including where files made ingest depart from the recipe.
func (d *dataset) methods() string {
	if d.Windows == 0 {
		return "The dataset has no windows."
	}
	var p paragraph
	d.describeSource(&p)
	d.describeChannels(&p)
	d.describeFilters(&p)
	describeWindows(&p, d.Recipe)
	if len(d.Labels) > 0 {
		describeLabels(&p, d.Recipe)
	}
	describeOutliers(&p, d.Recipe.Outliers)
	d.describeScaling(&p)
	d.describeResult(&p)
	return strings.Join(p, " ")
}

func (d *dataset) describeSource(p *paragraph) {
	var seconds float64
	for _, f := range d.recordings {
		seconds += f.SecondsRead
	}
	rates := ranked(d.countRecordings(sourceRate))
	if len(rates) > 5 {
		rates = append(rates[:4], "other rates")
	}
	p.addf("We used %s (%s) of %s from %s, sampled at %s.", wording.Count(len(d.recordings), "EEG recording"),
		figure.Duration(seconds), wording.Count(d.Subjects, "subject"), wording.List(ranked(d.Corpora)), wording.List(rates))
	if n := d.withoutSubject(); n > 0 {
		p.addf("The subject was unknown for %s, and each of these was counted as a separate subject.", wording.Count(n, "recording"))
	}
	if ages := d.ages(); len(ages) > 0 {
		p.addf("Age was known for %s (median %s years, range %s–%s).", wording.Count(len(ages), "recording"),
			figure.Number(median(ages)), figure.Number(slices.Min(ages)), figure.Number(slices.Max(ages)))
	}
	if files := d.leftOut(); len(files) > 0 {
		counts := countReasons(files)
		var reasons []string
		for _, reason := range ranked(counts) {
			reasons = append(reasons, figure.Count(counts[reason])+" "+reason)
		}
		p.addf("We left out %s (%s).", wording.Count(len(files), "further file"), strings.Join(reasons, ", "))
	}
}

var references = map[montage.Reference]string{
	montage.Average:    "Electrodes were re-referenced to their common average.",
	montage.LinkedEars: "Electrodes were re-referenced to linked ears or mastoids.",
	montage.Laplacian:  "The surface Laplacian was estimated by spherical splines.",
}

// montageNames holds those that a reader knows by name. Of any other, the channels are listed.
var montageNames = map[string]string{
	"tcp22":    "the temporal central parasagittal montage",
	"tcp20":    "the temporal central parasagittal montage without the ears",
	"banana18": "the longitudinal bipolar montage",
	"banana16": "the longitudinal bipolar montage without the midline",
	"10-20":    "the international 10–20 system",
	"10-10":    "of the 10–10 system",
}

var badChannelFates = map[string]string{
	recipe.Mask:        "the channels that used them were masked",
	recipe.Interpolate: "they were interpolated by spherical splines or, where that was not possible, masked",
}

func (d *dataset) describeChannels(p *paragraph) {
	r := d.Recipe
	channels := d.signal.Traced(d.Channels)
	kind := "channel"
	bipolar := !slices.ContainsFunc(channels, func(c string) bool { return !strings.Contains(montage.Clean(c), "-") })
	if bipolar {
		kind = "bipolar channel"
	}
	which := strings.Join(channels, ", ")
	if name, ok := montageNames[r.Montage.Name]; ok {
		which = name
	}
	if r.Montage.IsNative() {
		d.describeCaps(p)
	} else {
		p.addf("Signals were arranged in %s (%s).", wording.Count(len(channels), kind), which)
	}
	if sentence, ok := references[montage.Reference(r.Reference)]; ok && !bipolar { // a reference cancels in a pair
		p.addf("%s", sentence)
	}
	if n := d.recordingsWith(func(f *catalog.File) bool { return len(f.MissingChannels) > 0 }); n > 0 {
		missing := ranked(d.missingChannels())
		if len(missing) > 5 {
			missing = append(missing[:4], "others")
		}
		p.addf("In %s, missing channels (%s) were set to zero and masked.", wording.Count(n, "recording"), wording.List(missing))
	}
	if fate, ok := badChannelFates[r.BadChannels]; ok {
		n := d.recordingsWith(func(f *catalog.File) bool { return len(f.BadChannels) > 0 })
		if n > 0 {
			p.addf("In %s, electrodes were marked as bad or failed the PREP criteria; %s.", wording.Count(n, "recording"), fate)
		}
	}
}

func (d *dataset) recordingsWith(property func(*catalog.File) bool) (n int) {
	for _, f := range d.recordings {
		if property(f) {
			n++
		}
	}
	return n
}

func (d *dataset) describeFilters(p *paragraph) {
	r := d.Recipe
	var steps []string
	filters := Filters(r)
	if len(filters) > 0 {
		steps = append(steps, "filtered with "+wording.List(filters)+" (zero-phase FIR, Hamming window)")
	}
	if d.recordingsWith(func(f *catalog.File) bool { return f.SourceRate != r.Rate }) > 0 {
		method := map[string]string{recipe.Polyphase: "polyphase", recipe.Nearest: "nearest neighbour"}[r.Resample.Method]
		steps = append(steps, fmt.Sprintf("resampled to %g Hz (%s)", r.Rate, method))
	}
	if r.Resample.First {
		slices.Reverse(steps)
	}
	if len(steps) > 0 {
		p.addf("The signals were %s.", strings.Join(steps, " and then "))
	}
	if len(filters) == 0 {
		p.addf("No band-pass or notch filter was applied.")
	}
	skipped := d.recordingsWith(func(f *catalog.File) bool {
		return slices.ContainsFunc(f.Repairs, func(r catalog.Repair) bool { return r.Kind == "filter_skipped" })
	})
	if skipped > 0 {
		p.addf("In %s, a filter that reached the Nyquist frequency was omitted.", wording.Count(skipped, "recording"))
	}
}

func (d *dataset) describeScaling(p *paragraph) {
	describeScaler(p, d.Recipe.Scale, d.signal.Unit)
	if fitted := d.catalog.ScalerSubjects(); len(fitted) > 0 {
		heldOut := map[string]bool{}
		training := map[string]bool{}
		for _, f := range d.recordings {
			training[f.SubjectID] = true
			heldOut[f.SubjectID] = heldOut[f.SubjectID] || f.Split != "train"
		}
		who := "subject"
		if !slices.ContainsFunc(fitted, func(subject string) bool { return !training[subject] || heldOut[subject] }) {
			who = "training subject"
		}
		p.addf("These statistics came from a sample of the recordings of %s.", wording.Count(len(fitted), who))
	}
	if d.Recipe.AmplitudeChannel {
		p.addf("A constant channel was appended that encodes each window's amplitude range relative to %g µV.", d.Recipe.AmplitudeRange)
	}
}

func (d *dataset) describeResult(p *paragraph) {
	names := map[string]string{"train": "training", "val": "validation", "test": "testing"}
	var parts []string
	for _, split := range d.splits() {
		parts = append(parts, fmt.Sprintf("%s from %s for %s",
			figure.Count(d.Splits[split]), wording.Count(d.SplitSubjects[split], "subject"), names[split]))
	}
	p.addf("This gave %s (%s of signal, stored as %s): %s.", wording.Count(d.Windows, "window"), figure.Duration(d.SecondsKept),
		d.Dtype, wording.List(parts))

	switch official := d.recordingsWith(func(f *catalog.File) bool { return f.OfficialSplit }); {
	case official == 0 && len(parts) > 1:
		p.addf("Subjects were assigned to these sets by a hash of their identifiers.")
	case official == len(d.recordings) && d.Splits["test"] > 0:
		p.addf("The test set is the corpus's own.")
	}
	if d.subjectsStraddle() {
		p.addf("Some subjects appear in more than one set.")
	} else if len(parts) > 1 && d.withoutSubject() == 0 {
		p.addf("No subject appears in more than one set.")
	}
}
