package montage

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Kind is what a signal's name says that it is.
type Kind string

// The kinds of name.
const (
	Site     Kind = "site"     // one EEG electrode, named by its place on the head
	Numbered Kind = "numbered" // one electrode whose name gives no place: a socket, E7 or Ch3
	Pair     Kind = "pair"     // one EEG electrode minus another
	EOG      Kind = "eog"
	EMG      Kind = "emg"
	ECG      Kind = "ecg"
	Other    Kind = "other"
)

// IsEEG reports whether the name is that of an electrode on the head, or of a pair of them.
func (k Kind) IsEEG() bool { return k == Site || k == Numbered || k == Pair }

// Naming is how a recording's labels are understood.
type Naming struct {
	// Reference is what the electrodes are measured against, or empty if the labels do not say.
	Reference string
	// Signals has an entry for each source.
	Signals []Name
}

// Name is what one label means.
type Name struct {
	// Channel is spelt as by [Clean], without the file's prefix and reference: C4, C4-M1, A17, ECG1.
	Channel string
	Kind    Kind
	// Repeats tells that an earlier usable signal is the same channel, and is taken in its place.
	Repeats bool
}

// ReadNames decides from all of a recording's labels how it names its signals: what it puts before
// and between the poles, what they are measured against, and whether C4 is a site or a socket.
func ReadNames(sources []Source) Naming {
	r := newRecording(sources)
	n := Naming{Reference: r.reference, Signals: make([]Name, len(sources))}
	seen := map[string]bool{}
	for i, l := range r.leads {
		name := Name{Channel: r.withoutReference(l).String(), Kind: r.kind(i)}
		if sources[i].Usable && name.Channel != "" {
			key := name.Channel + string(name.Kind)
			name.Repeats = seen[key]
			seen[key] = true
		}
		n.Signals[i] = name
	}
	return n
}

// Assign sets the Electrode of the sources that electrodes names, in any letter case, by their label
// or by their [Name]. One that is assigned to "" becomes unusable.
func Assign(sources []Source, electrodes map[string]string) {
	if len(electrodes) == 0 {
		return
	}
	byLabel := map[string]string{}
	byChannel := map[string]string{}
	for _, signal := range slices.Sorted(maps.Keys(electrodes)) {
		byLabel[strings.ToUpper(signal)] = electrodes[signal]
		byChannel[Clean(signal)] = electrodes[signal]
	}
	for i, name := range ReadNames(sources).Signals {
		electrode, found := byLabel[strings.ToUpper(strings.TrimSpace(sources[i].Label))]
		if !found {
			electrode, found = byChannel[name.Channel]
		}
		sources[i].Electrode = electrode
		if found && electrode == "" {
			sources[i].Usable = false
		}
	}
}

var numberedName = regexp.MustCompile(`^([A-H]|EEG|CH|CHAN|CHANNEL)?[ _]?\d+$`)

func (r *recording) kind(source int) Kind {
	l := r.leads[source]
	isSite := isElectrode(l.plus) && !r.socket[source]
	switch {
	case kindOf(l) != "":
		return Kind(strings.ToLower(kindOf(l)))
	case !isSite && !r.socket[source] && !numberedName.MatchString(l.plus):
		return Other
	case !r.referential(l) && isSite && !isElectrode(l.minus):
		return Other
	case !r.referential(l):
		return Pair
	case isSite:
		return Site
	}
	return Numbered
}

// electrodeLeads returns the signals that make up the cap: those named by site, or by number if
// these are more.
func (r *recording) electrodeLeads() []int {
	var sites, numbered []int
	for _, i := range r.deciding {
		if plus := r.leads[i].plus; isElectrode(plus) {
			sites = append(sites, i)
		} else if numberedName.MatchString(plus) {
			numbered = append(numbered, i)
		}
	}
	if len(numbered) > len(sites) {
		return append(numbered, sites...)
	}
	return sites
}

// nearlyAll allows for a few stray pairs, such as A2-A1, in a referential file.
func nearlyAll(some, all int) bool { return 4*some > 3*all }

// dropSuffixes forgets the numbers that follow the electrodes of some files, as in Fp1_1, F7_2.
// One label alone, such as P3-01, is more likely a mistyped pair.
func (r *recording) dropSuffixes() {
	electrodes := r.electrodeLeads()
	suffixed := slices.DeleteFunc(slices.Clone(electrodes), func(i int) bool {
		l := r.leads[i]
		return !isElectrode(l.plus) || !isNumber(l.minus)
	})
	if len(suffixed) > 1 && nearlyAll(len(suffixed), len(electrodes)) {
		for _, i := range suffixed {
			r.leads[i].minus = ""
		}
	}
}

// findReference returns what nearly all electrodes are measured against. A lone pair stays a pair.
func (r *recording) findReference() string {
	electrodes := r.electrodeLeads()
	against := map[string][]string{}
	for _, i := range electrodes {
		against[r.leads[i].minus] = append(against[r.leads[i].minus], r.leads[i].plus)
	}
	for minus, poles := range against {
		if nearlyAll(len(poles), len(electrodes)) && (distinct(poles) > 1 || strings.Contains(minus, "REF")) {
			return minus
		}
	}
	return ""
}

var seriesName = regexp.MustCompile(`^([A-Z]+)(\d+)$`)

// findSockets marks the signals that look like sites, but are numbers in a series: the sockets of
// an amplifier's bundles, or the contacts of a depth electrode.
func (r *recording) findSockets() {
	series := map[string][]int{}
	var sites []string // those that no series can be mistaken for
	for _, i := range r.deciding {
		name := r.leads[i].plus
		if match := seriesName.FindStringSubmatch(name); match != nil && !isReference(name) {
			number, _ := strconv.Atoi(match[2])
			series[match[1]] = append(series[match[1]], number)
		}
		if isElectrode(name) && !isBundleSocket(name) && !isEar(name) {
			sites = append(sites, name)
		}
	}
	passes := func(letters string, lastSite int) bool {
		return len(series[letters]) > 2 && slices.Max(series[letters]) > lastSite
	}
	const fewestSites = 3
	bundles := passes("A", 2) || passes("C", 6) || passes("F", 10) || len(series["A"]) > 0 && len(series["B"]) > 0
	r.onlySockets = bundles && distinct(sites) < fewestSites
	for i, l := range r.leads {
		if match := seriesName.FindStringSubmatch(l.plus); match != nil {
			letters := match[1]
			r.socket[i] = r.onlySockets && isBundleSocket(l.plus) ||
				isElectrode(letters+"1") && passes(letters, 10) || letters == "A" && passes("A", 2)
		}
	}
}
