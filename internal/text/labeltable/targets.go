package labeltable

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/shards/window"
)

// A Target is a stored row that wants a label: a window, a recording or a subject.
type Target struct {
	Key, Recording, Subject string
	Start, Seconds          float64   // of a window; Seconds is 0 if that is not known
	RecordingStart          time.Time // zero if unknown
}

// Label returns each target's label, or "" for none. A key, a window's start or an interval over
// at least half of the window comes before a recording's label, and that before a subject's.
func (t *Table) Label(targets []Target) ([]string, error) {
	labels, err := t.label(targets)
	if err != nil {
		return nil, fault.Errorf(fault.BadInput, "%s: %w", cmp.Or(t.name, "the labels"), err)
	}
	return labels, nil
}

func (t *Table) label(targets []Target) ([]string, error) {
	rows := slices.DeleteFunc(slices.Clone(t.Rows), func(row Row) bool { return namesNoClass(row.Label) })
	if len(rows) == 0 {
		return nil, fault.Errorf(fault.BadInput, "it holds no label; name their column with %s%s", fault.Option("label"), t.Advice())
	}
	if first, second, line := t.CaseClash(); line > 0 && !namesNoClass(first) {
		return nil, fmt.Errorf("line %d: %q and %q differ only in case; spell a class one way", line, first, second)
	}
	m := newMatcher(t, targets)
	for i := range rows {
		if err := m.add(&rows[i]); err != nil {
			return nil, err
		}
	}
	if err := m.labelByTime(); err != nil {
		return nil, err
	}
	labels := make([]string, len(targets))
	for i, target := range targets {
		labels[i] = cmp.Or(m.byTarget[i], m.byRecording[target.Recording], m.bySubject[target.Subject])
	}
	if len(targets) > 0 && slices.Max(labels) == "" {
		return nil, fmt.Errorf("no labelled row matches the selected rows, whose first is %q", targets[0].Key)
	}
	if len(m.unused) > 0 {
		slices.Sort(m.unused)
		t.opts.Warn("no selected row matches " + wording.Abridge(slices.Compact(m.unused), 3))
	}
	return labels, nil
}

// namesNoClass reports whether a label is a mark for a missing value. "none" is what people call a window without an event.
func namesNoClass(label string) bool {
	return textfile.IsMissing(label) && !strings.EqualFold(label, "none")
}

// A matcher finds the targets that each row is about.
type matcher struct {
	table                      *Table
	targets                    []Target
	keys, recordings, subjects nameIndex
	ofKey                      map[string]int
	ofRecording                map[string][]int // by rising start

	timed                  map[string][]*Row // by recording
	byTarget               map[int]string
	byRecording, bySubject map[string]string
	unused                 []string
}

func newMatcher(t *Table, targets []Target) *matcher {
	m := &matcher{
		table: t, targets: targets, keys: nameIndex{}, recordings: nameIndex{}, subjects: nameIndex{},
		ofKey: map[string]int{}, ofRecording: map[string][]int{}, timed: map[string][]*Row{},
		byTarget: map[int]string{}, byRecording: map[string]string{}, bySubject: map[string]string{},
	}
	subjects := map[string]bool{}
	for i, target := range targets {
		if t.Has(Key) && t.WindowColumn != Key {
			m.keys.add(target.Key)
			m.ofKey[target.Key] = i
		}
		m.ofRecording[target.Recording] = append(m.ofRecording[target.Recording], i)
		subjects[target.Subject] = true
	}
	for recording, numbers := range m.ofRecording {
		m.recordings.add(recording)
		slices.SortFunc(numbers, func(a, b int) int { return cmp.Compare(targets[a].Start, targets[b].Start) })
	}
	for subject := range subjects {
		m.subjects.add(subject)
	}
	return m
}

func (m *matcher) add(row *Row) error {
	index := m.recordings
	name := row.File
	hasRecordings := len(m.recordings) > 0
	byKey := row.Key != "" && len(m.keys) > 0
	bySubject := !byKey && row.Subject != "" && (row.File == "" || !hasRecordings)
	switch {
	case byKey:
		index = m.keys
		name = row.Key
	case bySubject:
		index = m.subjects
		name = row.Subject
	case name == "" && (m.table.Has(Key) || m.table.Has(File) || m.table.Has(Subject)):
		return row.Errorf("the label %q names no window, recording or subject", row.Label)
	case name == "" && len(m.ofRecording) != 1:
		return errors.New("no column says whose labels these are; name one window_id, recording_id or subject_id")
	case name == "":
		name = m.targets[0].Recording
	}
	id, err := index.find(name)
	switch {
	case err != nil:
		return row.Errorf("%w", err)
	case id == "":
		m.unused = append(m.unused, name)
		return nil
	case byKey:
		return setOnce(m.byTarget, m.ofKey[id], row, id)
	case row.Span == nil && bySubject:
		return setOnce(m.bySubject, id, row, id)
	case row.Span == nil:
		return setOnce(m.byRecording, id, row, id)
	case !bySubject:
		m.timed[id] = append(m.timed[id], row)
		return nil
	}
	for recording, numbers := range m.ofRecording {
		if m.targets[numbers[0]].Subject == id {
			m.timed[recording] = append(m.timed[recording], row)
		}
	}
	return nil
}

func setOnce[K comparable](labels map[K]string, key K, row *Row, name string) error {
	if earlier := labels[key]; earlier != "" && earlier != row.Label {
		return row.Errorf("%s is labelled both %q and %q; keep one", name, earlier, row.Label)
	}
	labels[key] = row.Label
	return nil
}

func (m *matcher) labelByTime() error {
	for _, recording := range slices.Sorted(maps.Keys(m.timed)) {
		rows := m.timed[recording]
		numbers := m.ofRecording[recording]
		last := m.targets[numbers[len(numbers)-1]]
		intervals, err := m.table.intervalsOf(rows, Timeline{last.RecordingStart, last.Start + last.Seconds})
		if err != nil {
			return fmt.Errorf("%s: %w", recording, err)
		}
		if m.table.WindowColumn != "" {
			err = m.labelWindows(recording, rows, intervals)
		} else {
			err = m.labelCovered(recording, rows, intervals)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) intervalsOf(rows []*Row, in Timeline) (intervals []Interval, err error) {
	var written []Written
	for _, row := range rows {
		if row.Span.Written != nil {
			written = append(written, *row.Span.Written)
		}
	}
	var placed []Interval
	if len(written) > 0 {
		if placed, err = Place(written, in); err != nil {
			return nil, err
		}
	}
	shift := Shift(t.Origin, in.Start)
	for _, row := range rows {
		interval := Interval{row.Span.Start + shift, row.Span.End + shift}
		if row.Span.Written != nil {
			interval = placed[0]
			placed = placed[1:]
		}
		intervals = append(intervals, interval)
	}
	return intervals, nil
}

// from returns a recording's targets from the first that starts at that time or later.
func (m *matcher) from(recording string, seconds float64) []int {
	numbers := m.ofRecording[recording]
	i, _ := slices.BinarySearchFunc(numbers, seconds, func(n int, t float64) int { return cmp.Compare(m.targets[n].Start, t) })
	return numbers[i:]
}

// StartSlack is how many seconds a written start may be off that of the window that it names.
const StartSlack = 0.00101

func (m *matcher) labelWindows(recording string, rows []*Row, starts []Interval) error {
	for i, row := range rows {
		id := window.ID(recording, starts[i].Start)
		next := m.from(recording, starts[i].Start-StartSlack)
		if len(next) == 0 || math.Abs(m.targets[next[0]].Start-starts[i].Start) > StartSlack {
			m.unused = append(m.unused, id)
		} else if err := setOnce(m.byTarget, next[0], row, id); err != nil {
			return err
		}
	}
	return nil
}

// labelCovered gives a window the label that covers most of it, if that is at least half.
func (m *matcher) labelCovered(recording string, rows []*Row, intervals []Interval) error {
	seconds := m.targets[m.ofRecording[recording][0]].Seconds
	if seconds == 0 {
		return errors.New("it labels intervals, and the rows are no windows of a known length; label them by their keys")
	}
	byLabel := map[string][]Interval{}
	for i, row := range rows {
		byLabel[row.Label] = append(byLabel[row.Label], intervals[i])
	}
	const rounding = 1e-9
	most := map[int]float64{}
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		covered := m.coverage(recording, byLabel[label], seconds)
		used := false
		for n, part := range covered {
			if part >= seconds/2-rounding && part > most[n]+rounding {
				most[n] = part
				m.byTarget[n] = label
			}
			used = used || part >= seconds/2-rounding
		}
		if !used {
			m.unused = append(m.unused, fmt.Sprintf("%q in %s, which covers less than half of any window", label, recording))
		}
	}
	return nil
}

// coverage returns the seconds of each window that the intervals cover. They may overlap.
func (m *matcher) coverage(recording string, intervals []Interval, seconds float64) map[int]float64 {
	slices.SortFunc(intervals, func(a, b Interval) int { return cmp.Compare(a.Start, b.Start) })
	covered := map[int]float64{}
	reached := math.Inf(-1)
	for _, interval := range intervals {
		from := max(interval.Start, reached)
		reached = max(reached, interval.End)
		for _, n := range m.from(recording, from-seconds) {
			start := m.targets[n].Start
			if start >= interval.End {
				break
			}
			covered[n] += max(0, min(interval.End, start+seconds)-max(from, start))
		}
	}
	return covered
}

// A nameIndex finds ids by their ends: in any case, and without their corpus, folders or extension.
type nameIndex map[string][]string

func (x nameIndex) add(id string) {
	for rest, more := strings.ToLower(id), id != ""; more; _, rest, more = strings.Cut(rest, "/") {
		for _, name := range slices.Compact([]string{rest, withoutExtension(rest)}) {
			x[name] = append(x[name], id)
		}
	}
}

// find returns "" if no id fits.
func (x nameIndex) find(name string) (string, error) {
	lower := strings.ToLower(strings.ReplaceAll(name, `\`, "/"))
	ids := x[lower]
	if ids == nil {
		ids = x[withoutExtension(lower)]
	}
	if i := slices.IndexFunc(ids, func(id string) bool { return strings.EqualFold(id, name) }); i >= 0 {
		return ids[i], nil
	}
	switch len(ids) {
	case 0:
		return "", nil
	case 1:
		return ids[0], nil
	}
	return "", fmt.Errorf("%s may mean %s or %s; write the id in full", name, slices.Min(ids), slices.Max(ids))
}

func withoutExtension(name string) string {
	extension := path.Ext(name)
	if hasDigit(extension) {
		return name
	}
	return strings.TrimSuffix(name, extension)
}
