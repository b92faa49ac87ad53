package download

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// Set is an open data set on PhysioNet.
type Set struct {
	Name    string // as `ingest --corpus` knows it
	Dataset string // what to call the dataset that is made of it, as the manual does
	About   string
	slug    string
	// numbers finds the subject in a file's path and, unless the file covers all runs, the run.
	numbers *regexp.Regexp
}

// Sets lists what can be downloaded.
var Sets = []Set{
	{"eegmmidb", "mmi", "motor movement and imagery; 109 subjects, runs 1-14, 3.4 GB", "eegmmidb",
		regexp.MustCompile(`^S(\d+)/(?:S\d+R(\d+))?`)},
	{"sleep-edf", "sleep", "Sleep-EDF Expanded; subjects 0-82, runs (nights) 1-2, 8.1 GB", "sleep-edfx",
		regexp.MustCompile(`^sleep-\w+/S[CT]\d(\d\d)(\d)`)},
	{"chbmit", "chb", "CHB-MIT seizures; subjects (cases) 1-24, about 43 GB", "chbmit",
		regexp.MustCompile(`^chb(\d+)/(?:chb\d+[a-z]?_(\d+))?`)},
	{"erpbci", "p300", "P300 speller; 12 subjects, about 20 runs each", "erpbci",
		regexp.MustCompile(`^s(\d+)/(?:rc(\d+))?`)},
	{"eegmat", "maths", "rest and mental arithmetic; subjects 0-35, runs 1 (rest) and 2, 0.2 GB", "eegmat",
		regexp.MustCompile(`^Subject(\d+)_(\d)`)},
}

// Find returns the set with that name, here or on PhysioNet.
func Find(name string) (Set, error) {
	var names []string
	for _, set := range Sets {
		if strings.EqualFold(name, set.Name) || strings.EqualFold(name, set.slug) {
			return set, nil
		}
		names = append(names, set.Name)
	}
	return Set{}, wording.Unknown("data set", name, names)
}

// ParseNumbers reads a list such as "1-10,12". An empty text gives nil, which selects all.
func ParseNumbers(text string) ([]int, error) {
	const largest = 999
	var numbers []int
	for _, part := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' }) {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.Atoi(strings.TrimSpace(from))
		last, err2 := strconv.Atoi(strings.TrimSpace(to))
		if err1 != nil || err2 != nil || first > last || last > largest {
			return nil, fmt.Errorf("%q is not a number up to %d or a rising range; write a list such as 1-10,12", part, largest)
		}
		for n := first; n <= last; n++ {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), nil
}

// entry is a line of a set's SHA-256 list.
type entry struct{ path, sum string }

var sumLine = regexp.MustCompile(`^([0-9a-fA-F]{64}) [ *]?(?:\./)?(.+)$`)

func parseSums(list io.Reader) ([]entry, error) {
	var entries []entry
	seen := make(map[string]bool)
	lines := bufio.NewScanner(list)
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimSpace(lines.Text())
		match := sumLine.FindStringSubmatch(line)
		switch {
		case line == "":
		case match == nil:
			return nil, fmt.Errorf("line %d is not a SHA-256 and a path: %.40q", number, line)
		case !filepath.IsLocal(match[2]):
			return nil, fmt.Errorf("line %d names %q, which lies outside the data set", number, match[2])
		case !seen[match[2]] && match[2] != sumsName:
			seen[match[2]] = true
			entries = append(entries, entry{match[2], strings.ToLower(match[1])})
		}
	}
	return entries, lines.Err()
}

// choose keeps the files of the wanted subjects and runs, and those that belong to all of them.
func (s Set) choose(entries []entry, opts Options) ([]entry, error) {
	wanted := func(numbers []int, text string, found map[int]bool) bool {
		n, err := strconv.Atoi(text)
		if err == nil {
			found[n] = true
		}
		return err != nil || numbers == nil || slices.Contains(numbers, n)
	}
	var chosen []entry
	var recordings int
	subjects := make(map[int]bool)
	runs := make(map[int]bool)
	for _, e := range entries {
		match := s.numbers.FindStringSubmatch(e.path)
		if match == nil || wanted(opts.Subjects, match[1], subjects) && wanted(opts.Runs, match[2], runs) {
			chosen = append(chosen, e)
			if strings.HasSuffix(e.path, ".edf") {
				recordings++
			}
		}
	}
	if recordings == 0 {
		return nil, fault.Errorf(fault.NotFound, "%s has no recording of those subjects and runs (%s)", s.Name, s.About)
	}
	warnAbsent := func(kind string, numbers []int, found map[int]bool) {
		if absent := slices.DeleteFunc(slices.Clone(numbers), func(n int) bool { return found[n] }); len(absent) > 0 {
			opts.Warn(fmt.Sprintf("%s has no %s %v", s.Name, kind, absent))
		}
	}
	warnAbsent("subjects", opts.Subjects, subjects)
	warnAbsent("runs", opts.Runs, runs)
	return chosen, nil
}
