package labeltable

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/text/textfile"
)

// A timeHeading is what a heading says about a column of times.
type timeHeading struct {
	text    string
	place   int
	role    string  // Start, End or Duration; empty if it is no time
	unit    float64 // in seconds; 0 for samples, or another unit whose length the table does not give
	basis   Basis
	plain   bool // it has no word that is not understood
	vague   bool // such as "time", which is a start only for want of a better one
	ofWhole bool // such as "file start", which says when the recording began
}

func wordSet(words string) []string { return strings.Fields(words) }

var (
	roleWords = map[string][]string{
		Start:    wordSet("start starts started onset onsets begin begins beginning from tmin beginn anfang von début debut inicio"),
		End:      wordSet("end ends ended ending stop stopped offset until till to finish tmax ende bis fin"),
		Duration: wordSet("duration durations dur length len dauer durée duree"),
	}
	vagueWords = wordSet("time times timestamp t latency zeit")
	unitWords  = map[float64][]string{
		1:     wordSet("s sec secs second seconds"),
		0.001: wordSet("ms msec millis millisecond milliseconds"),
		1e-6:  wordSet("us µs microseconds"),
		60:    wordSet("min mins minute minutes"),
		3600:  wordSet("h hr hrs hour hours"),
		0:     wordSet("sample samples samp frame frames index idx point points pts epoch epochs latency"),
	}
	basisWords = map[Basis][]string{Clock: wordSet("clock absolute abs"), Elapsed: wordSet("elapsed relative rel")}
	// formatWords are what is left of "(hh:mm:ss)" and "in seconds".
	formatWords = wordSet("hh mm ss hms m in of at")
	wholeWords  = wordSet("file registration recording record session study exam")
	// A person's onset is no time in a recording.
	personWords = wordSet("age zone site side type year years month months day days date disease illness symptom symptoms " +
		"epilepsy treatment therapy medication stay reaction response")

	headingWord = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)
	gluedWord   = regexp.MustCompile(`^(t|sz|seizure|event|time)?(start|onset|begin|end|stop|offset|duration)(time)?(s|sec|ms)?$`)
)

func wordsOfHeading(heading string) []string {
	var words []string
	for _, word := range headingWord.FindAllString(heading, -1) {
		word = strings.ToLower(word)
		if parts := gluedWord.FindStringSubmatch(word); parts != nil && word != "tends" {
			words = append(words, slices.DeleteFunc(parts[1:], func(part string) bool { return part == "" })...)
		} else {
			words = append(words, word)
		}
	}
	return words
}

// keyWith returns the key whose list has the word.
func keyWith[K comparable](lists map[K][]string, word string) (key K, found bool) {
	for key, words := range lists {
		if slices.Contains(words, word) {
			return key, true
		}
	}
	return key, false
}

func readHeading(text string) timeHeading {
	h := timeHeading{text: text, unit: 1, plain: true}
	words := wordsOfHeading(text)
	mentionsTime := false
	for _, word := range words {
		role, isRole := keyWith(roleWords, word)
		unit, isUnit := keyWith(unitWords, word)
		basis, isBasis := keyWith(basisWords, word)
		isVague := slices.Contains(vagueWords, word)
		if isUnit {
			h.unit = unit
		}
		mentionsTime = mentionsTime || isVague || isUnit || isBasis
		switch {
		case slices.Contains(personWords, word):
			return timeHeading{text: text}
		case isRole && (h.role == "" || role == Duration):
			h.role = role
		case isBasis:
			h.basis = basis
		case !isRole && !isUnit && !isVague && !slices.Contains(formatWords, word):
			h.plain = false
			h.ofWhole = h.ofWhole || slices.Contains(wholeWords, word)
		}
	}
	// A bare "index" or "sample" more often numbers the rows.
	if h.role == "" && mentionsTime && h.plain && (h.unit == 1 || len(words) > 1 || words[0] == "latency") {
		h.role = Start
		h.vague = true
	}
	return h
}

// timeColumns are the columns that a table's times are read from. One that is absent has no role.
type timeColumns struct{ start, end, duration timeHeading }

// findTimes picks the best column for each role.
func (t *Table) findTimes() error {
	candidates := map[string][]timeHeading{}
	for _, other := range t.Others() {
		h := readHeading(other.Text)
		h.place = other.Place
		isLabels := textfile.SameHeading(h.text, t.opts.Column)
		if h.role != "" && !isLabels && (h.plain && !h.vague || t.anyCell(h.place, hasDigit)) {
			candidates[h.role] = append(candidates[h.role], h)
		}
	}
	// By itself, "seconds" or "file start" is a fact about the recording.
	if len(candidates[End])+len(candidates[Duration]) == 0 {
		candidates[Start] = slices.DeleteFunc(candidates[Start], func(h timeHeading) bool {
			heading := strings.ToLower(h.text)
			isMoment := strings.Contains(heading, "time") && (t.Has(File) || !t.Has(Subject))
			return h.ofWhole && !strings.Contains(heading, "onset") || h.vague && !isMoment && h.unit != 0
		})
	}
	if len(candidates[Start]) == 0 {
		return t.checkUntimed(candidates)
	}
	roles := []string{Start, End, Duration}
	for i, chosen := range []*timeHeading{&t.times.start, &t.times.end, &t.times.duration} {
		if err := t.choose(chosen, candidates[roles[i]]); err != nil {
			return err
		}
	}
	if place := t.cells.Find(date); place >= 0 {
		return t.cells.Assign(textfile.Column{Name: date}, place)
	}
	return nil
}

func (t *Table) choose(chosen *timeHeading, candidates []timeHeading) error {
	if len(candidates) == 0 {
		return nil
	}
	rank := func(h timeHeading) (worse int) {
		isEmpty := !t.anyCell(h.place, hasDigit)
		for _, drawback := range []bool{isEmpty, h.unit == 0, h.vague, h.ofWhole, t.anyCell(h.place, isClockTime), !h.plain} {
			worse *= 2
			if drawback {
				worse++
			}
		}
		return worse
	}
	slices.SortStableFunc(candidates, func(a, b timeHeading) int { return cmp.Compare(rank(a), rank(b)) })
	best := candidates[0]
	switch {
	case len(candidates) > 1 && rank(best) == rank(candidates[1]) && (!best.plain || best.text == candidates[1].text):
		return fmt.Errorf("both %q and %q could be the %s of an event; call the right one %[3]q",
			best.text, candidates[1].text, best.role)
	case best.unit == 0:
		return fmt.Errorf("the column %q counts samples or epochs, whose length the table does not give; give seconds under %q",
			best.text, best.role)
	}
	*chosen = best
	return t.cells.Assign(textfile.Column{Name: best.role, Numeric: true}, best.place)
}

// checkUntimed refuses a table without starts that seems to have times all the same.
func (t *Table) checkUntimed(candidates map[string][]timeHeading) error {
	if ends := candidates[End]; len(ends) > 0 && !ends[0].ofWhole && (ends[0].plain || !t.Has(Subject)) {
		return fmt.Errorf(`it needs a column "start" to go with %q%s`, ends[0].text, t.Advice())
	}
	if t.Has(Subject) || t.Has(Key) {
		return nil
	}
	var numbers []Heading
	for _, other := range t.Others() {
		if !measurement.MatchString(other.Text) && t.anyCell(other.Place, isTime) {
			numbers = append(numbers, other)
		}
	}
	for i := 1; i < len(numbers); i++ {
		a := numbers[i-1]
		b := numbers[i]
		if t.rises(a.Place, b.Place) && (len(numbers) == 2 || !t.Has(File)) {
			return fmt.Errorf(`the columns %q and %q look like times: call them "start" and "end", `+
				`or add an empty column "start" if the rows are about whole recordings`, a.Text, b.Text)
		}
	}
	return nil
}

var measurement = regexp.MustCompile(`(?i)age|weight|height|bmi|score|year|rate|count|number|session|run|^n_|id$`)

func (t *Table) anyCell(place int, match func(cell string) bool) bool {
	return slices.ContainsFunc(t.cells.Rows, func(row textfile.Row) bool { return match(row.Cell(place)) })
}

// rises reports whether two columns could be the starts and ends of events.
func (t *Table) rises(first, second int) bool {
	return !slices.ContainsFunc(t.cells.Rows, func(row textfile.Row) bool {
		a, aIsNumber := textfile.ParseNumber(row.Cell(first))
		b, bIsNumber := textfile.ParseNumber(row.Cell(second))
		return aIsNumber != bIsNumber || a > b
	})
}

func hasDigit(cell string) bool { return strings.ContainsAny(cell, "0123456789") }

func isTime(cell string) bool {
	_, isNumber := textfile.ParseNumber(cell)
	return isNumber || isClockTime(cell)
}
