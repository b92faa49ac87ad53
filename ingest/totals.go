package ingest

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/catalog"
)

// The reasons for which a whole file is left out. One that gives no window has the reason for
// which its seconds were dropped, such as "too_short".
const (
	Unchanged   = "already_ingested"
	Excluded    = "excluded"
	Forgotten   = "forgotten"
	NoEvents    = "no_events"
	Unreadable  = "unreadable"
	NoChannels  = "no_channels"
	NotEEG      = "not_eeg"
	Duplicate   = "duplicate_id"
	OtherFormat = "other_format"
)

// Result says what one job did.
type Result struct {
	Dataset string `json:"dataset"`
	Version int64  `json:"version"` // -1 if there is no dataset, because no file could be read
	Totals
	FilesReplaced int `json:"files_replaced"` // changed files, whose earlier windows went
	// FilesDescribed kept their windows, but have other attributes or another citation.
	FilesDescribed int            `json:"files_described,omitempty"`
	Bytes          int64          `json:"bytes"`         // of the shards added
	TotalWindows   int64          `json:"total_windows"` // in the dataset afterwards
	Recipe         *recipe.Recipe `json:"recipe"`
}

// Totals sum up some files. The maps of what was skipped or dropped go by reason.
type Totals struct {
	FilesOK      int            `json:"files_ok"`
	FilesFailed  int            `json:"files_failed"`
	FilesSkipped int            `json:"files_skipped"`
	Skipped      map[string]int `json:"skipped"`
	// FilesOtherFormat counts recordings in a format that is not read, or that are held in another. They
	// are not among the others.
	FilesOtherFormat int `json:"files_other_format"`

	Windows        int64            `json:"windows"`
	WindowsDropped map[string]int64 `json:"windows_dropped"`
	Splits         map[string]int64 `json:"splits"` // windows
	Labels         map[string]int64 `json:"labels"` // windows

	SecondsRead    float64            `json:"seconds_read"` // equals those kept plus those dropped
	SecondsKept    float64            `json:"seconds_kept"`
	SecondsDropped map[string]float64 `json:"seconds_dropped"`

	// These count files.
	Rates           map[string]int `json:"rates"` // by source rate in Hz
	MissingChannels map[string]int `json:"missing_channels"`
	Repairs         map[string]int `json:"repairs"` // by kind

	// Problems lists, by path, the files that failed, gave no window, or are in another format.
	Problems []Problem `json:"problems"`
	// Doubts lists what is probably wrong with files that were read.
	Doubts []Doubt `json:"doubts"`
}

// Problem is a file that has no windows, and why.
type Problem struct {
	Path   string `json:"path"`
	Failed bool   `json:"failed"`
	Reason string `json:"reason"`
	Detail string `json:"detail"`
}

func newTotals() Totals {
	return Totals{
		Skipped: map[string]int{}, WindowsDropped: map[string]int64{}, Splits: map[string]int64{}, Labels: map[string]int64{},
		SecondsDropped: map[string]float64{}, Rates: map[string]int{}, MissingChannels: map[string]int{}, Repairs: map[string]int{},
		Problems: []Problem{}, Doubts: []Doubt{},
	}
}

func (r *Result) count(v verdict) {
	if v.file == nil {
		r.skip(v.skipped)
		return
	}
	r.add(v.file)
	r.Bytes += v.bytes
	if v.replaces {
		r.FilesReplaced++
	}
}

func (t *Totals) skip(reason string) {
	t.FilesSkipped++
	t.Skipped[reason]++
}

func (t *Totals) add(f *catalog.File) {
	switch {
	case f.Outcome == catalog.OK:
		t.FilesOK++
		t.Splits[f.Split] += f.WindowsKept
	case f.Outcome == catalog.Failed:
		t.FilesFailed++
	case f.Reason == OtherFormat:
		t.FilesOtherFormat++
	default:
		t.skip(f.Reason)
	}
	if f.Outcome != catalog.OK && f.Reason != Excluded {
		t.Problems = append(t.Problems, Problem{f.Path, f.Outcome == catalog.Failed, f.Reason, f.Detail})
	}
	t.Windows += f.WindowsKept
	t.SecondsRead += f.SecondsRead
	t.SecondsKept += f.SecondsKept
	addAll(t.WindowsDropped, f.WindowsDropped)
	addAll(t.SecondsDropped, f.SecondsDropped)
	addAll(t.Labels, f.Labels)
	if f.SourceRate > 0 {
		t.Rates[strconv.FormatFloat(f.SourceRate, 'g', 7, 64)]++
	}
	for _, channel := range f.MissingChannels {
		t.MissingChannels[channel]++
	}
	t.addDoubts(f)
	for i, repair := range f.Repairs {
		if !slices.ContainsFunc(f.Repairs[:i], func(r catalog.Repair) bool { return r.Kind == repair.Kind }) {
			t.Repairs[repair.Kind]++
		}
	}
}

// sortProblems puts the failures first, and the doubts in their order.
func (t *Totals) sortProblems() {
	t.sortDoubts()
	slices.SortFunc(t.Problems, func(a, b Problem) int {
		switch {
		case a.Failed == b.Failed:
			return cmp.Compare(a.Path, b.Path)
		case a.Failed:
			return -1
		}
		return 1
	})
}

func addAll[N int64 | float64](sums, terms map[string]N) {
	for key, term := range terms {
		sums[key] += term
	}
}
