package labeltable

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Basis says what a time in hours, minutes and seconds counts from. It is empty if the heading does not tell.
type Basis string

// The bases.
const (
	Clock   Basis = "clock"   // midnight
	Elapsed Basis = "elapsed" // the recording's first sample
)

const day = 24 * 3600

var (
	datePattern  = regexp.MustCompile(`^(\d{1,4})[-./](\d{1,2})[-./](\d{1,4})$`)
	clockPattern = regexp.MustCompile(`(?i)^(?:(\d{1,4}[-./]\d{1,2}[-./]\d{1,4})(?:T|,? +))?` +
		`(?:(\d{1,3})[:.](\d\d)[:.](\d\d)|(\d{1,2}):(\d\d?):(\d\d?)|(\d{1,4}):(\d\d))([.,]\d+|:\d{3})?` +
		`[ \x{a0}\x{202f}]*(?:([AP])\.?M\.?|Z|UTC|[+-]\d\d:?\d\d)?$`)
)

// A clockTime is a cell such as 14:05:12.5, 2:05 PM or 2021-06-17 14.05.12. A time zone is ignored,
// since headers give local time.
type clockTime struct {
	date     string
	parts    []float64 // two or three
	fraction float64
	meridiem bool
}

func parseClockTime(cell string) (t clockTime, ok bool) {
	match := clockPattern.FindStringSubmatch(cell)
	if match == nil {
		return t, false
	}
	t.date = match[1]
	for _, text := range match[2:10] {
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			t.parts = append(t.parts, value)
		}
	}
	if fraction := match[10]; fraction != "" {
		t.fraction, _ = strconv.ParseFloat("0."+fraction[1:], 64) // only digits
	}
	if half := strings.ToUpper(match[11]); half != "" {
		t.meridiem = true
		t.parts[0] = math.Mod(t.parts[0], 12)
		if half == "P" {
			t.parts[0] += 12
		}
	}
	return t, slices.Max(t.parts[1:]) < 60
}

func isClockTime(cell string) bool {
	_, ok := parseClockTime(cell)
	return ok
}

// seconds takes two parts for minutes and seconds, or else for hours and minutes.
func (t clockTime) seconds(minutesFirst bool) float64 {
	total := 0.0
	for _, part := range t.parts {
		total = 60*total + part
	}
	if len(t.parts) == 2 && !minutesFirst {
		total *= 60
	}
	return total + t.fraction
}

// Timeline is when a recording starts, or zero if that is unknown, and how many seconds it lasts.
type Timeline struct {
	Start   time.Time
	Seconds float64
}

// A reading is one way to understand written times.
type reading struct {
	name         string
	basis        Basis
	minutesFirst bool
	monthFirst   bool
}

var readings = []reading{
	{name: "time since the recording's start", basis: Elapsed, minutesFirst: true},
	{name: "hours and minutes since the recording's start", basis: Elapsed},
	{name: "time of day", basis: Clock},
	{name: "time of day with the month first", basis: Clock, monthFirst: true},
}

// Place returns the intervals that the written times of one recording stand for. It takes the one
// reading by which they lie in the recording. If there is none they lie outside it, and if there
// are several that is an error.
func Place(times []Written, in Timeline) ([]Interval, error) {
	var all, some, none []placed
	for _, r := range readings {
		p, possible := r.place(times, in)
		switch {
		case !possible:
		case p.inside == len(times):
			all = append(all, p)
		case p.inside > 0:
			some = append(some, p)
		default:
			none = append(none, p)
		}
	}
	for _, fitting := range [][]placed{all, some, none[:min(len(none), 1)]} {
		if len(fitting) > 0 {
			return fitting[0].intervals, checkUnambiguous(fitting, times, in)
		}
	}
	if in.Start.IsZero() {
		return nil, fmt.Errorf("the times from %q on are no lengths of time, and the recording's header has no clock time; "+
			"give seconds from its start", times[0].Start)
	}
	return nil, errors.New("an event ends before it starts, or has an impossible date")
}

type placed struct {
	reading
	intervals []Interval
	inside    int
}

func checkUnambiguous(fitting []placed, times []Written, in Timeline) error {
	first := fitting[0]
	for i, interval := range first.intervals {
		for _, other := range fitting[1:] {
			if other.intervals[i] != interval {
				return fmt.Errorf("the times fit the recording both as %s and as %s, so %q is at %g s or at %g s; "+
					`give seconds, or write hh:mm:ss under the heading "elapsed start" or "clock start"`,
					first.name, other.name, times[i].Start, interval.Start, other.intervals[i].Start)
			}
		}
		start, _ := parseClockTime(times[i].Start)
		if first.basis == Clock && start.date+times[i].Date == "" && interval.Start+day <= in.Seconds {
			return fmt.Errorf("the recording passes %q on several days; write the date before it", times[i].Start)
		}
	}
	return nil
}

func (r reading) place(times []Written, in Timeline) (p placed, possible bool) {
	p.reading = r
	for _, w := range times {
		interval, ok := r.interval(w, in)
		if !ok {
			return p, false
		}
		p.intervals = append(p.intervals, interval)
		if interval.Start <= in.Seconds && interval.End >= 0 {
			p.inside++
		}
	}
	return p, true
}

func (r reading) interval(w Written, in Timeline) (Interval, bool) {
	start, ok := r.at(w.Start, w.Date, in)
	if !ok || w.Basis != "" && w.Basis != r.basis {
		return Interval{}, false
	}
	end := start + w.Duration
	if w.End != "" {
		if end, ok = r.at(w.End, w.Date, in); !ok {
			return Interval{}, false
		}
	}
	if r.basis == Clock && end < start && end+day-start < day/2 {
		end += day // past midnight, or from before the recording's start
	}
	first, _ := parseClockTime(w.Start)
	if r.basis == Clock && first.date+w.Date == "" && start > in.Seconds && end > day {
		return Interval{start - day, end - day}, true
	}
	return Interval{start, end}, end >= start
}

// at returns the seconds from the recording's start. A time of day without a date is the next such.
func (r reading) at(cell, rowDate string, in Timeline) (seconds float64, ok bool) {
	t, ok := parseClockTime(cell)
	if !ok {
		return 0, false
	}
	seconds = t.seconds(r.minutesFirst)
	// MNE and spreadsheets write a length of time as a moment of their first day.
	isLength := slices.Contains([]string{"1970-01-01", "1899-12-30", "1900-01-00"}, t.date)
	switch {
	case len(t.parts) == 2 && t.fraction > 0 && !r.minutesFirst:
		return 0, false
	case r.basis == Elapsed:
		return seconds, isLength || t.date == "" && !t.meridiem
	case in.Start.IsZero() || isLength || seconds > day:
		return 0, false
	}
	midnight := time.Date(in.Start.Year(), in.Start.Month(), in.Start.Day(), 0, 0, 0, 0, in.Start.Location())
	seconds -= in.Start.Sub(midnight).Seconds()
	if t.date == "" {
		t.date = rowDate
	}
	if t.date == "" || isAnonymous(in.Start) {
		return math.Mod(seconds+day, day), true
	}
	written, ok := r.parseDate(t.date, in.Start)
	return seconds + written.Sub(midnight).Seconds(), ok
}

// parseDate takes a year of two digits to be in the century nearest to the recording.
func (r reading) parseDate(text string, near time.Time) (time.Time, bool) {
	fields := datePattern.FindStringSubmatch(text)
	if fields == nil {
		return time.Time{}, false
	}
	var numbers [3]int
	for i := range numbers {
		numbers[i], _ = strconv.Atoi(fields[i+1]) // only digits
	}
	switch {
	case len(fields[1]) == 4:
	case r.monthFirst:
		numbers = [3]int{numbers[2], numbers[0], numbers[1]}
	default:
		slices.Reverse(numbers[:])
	}
	year := numbers[0]
	if year < 100 {
		year += (near.Year() + 50 - year) / 100 * 100
	}
	written := time.Date(year, time.Month(numbers[1]), numbers[2], 0, 0, 0, 0, near.Location())
	return written, int(written.Month()) == numbers[1] && written.Day() == numbers[2]
}
