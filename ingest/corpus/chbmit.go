package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

const chbMITName = "chbmit"

// chbMIT is PhysioNet's CHB-MIT Scalp EEG Database: chb01/chb01_03.edf, with its seizures in
// chb01/chb01-summary.txt.
var chbMIT = reader{names: []string{chbMITName}, claim: claimCHBMIT, describe: describeCHBMIT}

var (
	chbMITStem = regexp.MustCompile(`^(chb\d\d)[a-z]?_\d+\+?$`)

	summaryFile  = regexp.MustCompile(`^file\s*name\s*:\s*(\S+)`)
	summaryCount = regexp.MustCompile(`^number\s*of\s*seizures[^:]*:\s*(\S+)$`)
	summaryTime  = regexp.MustCompile(`^seizure\s*\d*\s*(start|end)\s*time\s*:\s*(\S+?)\s*(?:seconds|secs?|s)?$`)
)

// chbMITSubject knows that case 21 is the girl of case 1, a year and a half later.
func chbMITSubject(name string) string {
	if name == "chb21" {
		name = "chb01"
	}
	return chbMITName + "/" + name
}

func claimCHBMIT(s *scan, files []*candidate, _ string) error {
	type parsed struct {
		seizures map[string][]Event
		err      error
	}
	summaries := make(map[string]*parsed)
	people := make(peopleTables)
	for _, c := range files {
		match := chbMITStem.FindStringSubmatch(strings.ToLower(c.stem))
		if match == nil {
			continue
		}
		stem := match[0]
		name := match[1]
		c.take(chbMITName, stem, chbMITSubject(name))
		c.Session = chbMITName + "/" + name
		c.Known.Mains = 60
		if table, ok := s.findAbove(c.dir, "SUBJECT-INFO", 1); ok {
			people.apply(s, c, table, "case", name)
		}

		file, ok := s.find(c.dir, name+"-summary.txt")
		if !ok {
			s.lacksLabels(c, "their case's summary in the same folder")
			continue
		}
		summary := summaries[file.Key]
		if summary == nil {
			summary = new(parsed)
			summary.err = s.readText(file, func(text string) (err error) {
				summary.seizures, err = parseSummary(text)
				return err
			})
			summaries[file.Key] = summary
		}
		seizures, listed := summary.seizures[stem]
		_, marked := s.find(c.dir, path.Base(c.key)+".seizures")
		switch {
		case summary.err != nil:
			c.Problem = cmp.Or(c.Problem, summary.err.Error())
		// The summary of case 24 alone leaves out the files without seizures.
		case listed, name == "chb24" && !marked:
			c.Known.Events = seizures
		default:
			s.lacksLabels(c, "an entry in their case's summary")
		}
	}
	return nil
}

func describeCHBMIT(d *description) error {
	for i := range d.header.Signals {
		if signal := &d.header.Signals[i]; signal.Label == "01" {
			signal.Label = "O1"
			d.note("mistyped_label", `the signal "01" was read as "O1"`)
		}
	}
	if !d.LabelsMissing {
		d.fillBackground()
	}
	return nil
}

// summaryEntry is what a summary says about one file.
type summaryEntry struct {
	stem         string
	count        float64 // -1 until it is given
	starts, ends []float64
}

// parseSummary returns the seizures of each file, by its lower-case stem.
func parseSummary(text string) (map[string][]Event, error) {
	var entries []*summaryEntry
	err := eachLine(text, func(line string) error {
		if match := summaryFile.FindStringSubmatch(line); match != nil {
			entries = append(entries, &summaryEntry{stem: strings.TrimSuffix(match[1], ".edf"), count: -1})
			return nil
		}
		if len(entries) == 0 || !strings.HasPrefix(line, "seizure") && !strings.HasPrefix(line, "number") {
			return nil
		}
		return entries[len(entries)-1].addLine(line)
	})
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 {
		return nil, errors.New(`it has no line like "File Name: chb01_03.edf"`)
	}
	seizures := make(map[string][]Event)
	for _, e := range entries {
		if e.count != float64(len(e.starts)) || len(e.starts) != len(e.ends) {
			return nil, fmt.Errorf("%s has %d starts and %d ends of seizures, which is not the number that its entry gives",
				e.stem, len(e.starts), len(e.ends))
		}
		events := seizures[e.stem]
		for i, start := range e.starts {
			at := labeltable.Interval{Start: start, End: e.ends[i]}
			if err := at.Check(); err != nil {
				return nil, fmt.Errorf("%s: %w", e.stem, err)
			}
			events = appendEvents(events, at, seizureLabel, nil)
		}
		seizures[e.stem] = events
	}
	return seizures, nil
}

func (e *summaryEntry) addLine(line string) error {
	var ok bool
	if match := summaryCount.FindStringSubmatch(line); match != nil {
		e.count, ok = textfile.ParseNumber(match[1])
	} else if match := summaryTime.FindStringSubmatch(line); match != nil {
		var seconds float64
		seconds, ok = textfile.ParseNumber(match[2])
		if match[1] == "start" {
			e.starts = append(e.starts, seconds)
		} else {
			e.ends = append(e.ends, seconds)
		}
	}
	if !ok {
		return errors.New(`is not like "Seizure Start Time: 2996 seconds" or "Number of Seizures in File: 1"`)
	}
	return nil
}
