package corpus

import (
	"fmt"
	"strings"
)

// examplesShown is how many files a warning names.
const examplesShown = 3

// report gathers warnings, and folds those that many files share into one line.
type report struct {
	entries []*reportEntry
	byText  map[string]*reportEntry
}

type reportEntry struct {
	text     string
	files    int
	examples []string
}

func (r *report) warn(text string) { r.entry(text) }

// add counts a file under a text that follows the words "3 files".
func (r *report) add(text, path string) {
	e := r.entry(text)
	e.files++
	if e.files <= examplesShown {
		e.examples = append(e.examples, path)
	}
}

func (r *report) entry(text string) *reportEntry {
	if r.byText == nil {
		r.byText = make(map[string]*reportEntry)
	}
	if r.byText[text] == nil {
		r.byText[text] = &reportEntry{text: text}
		r.entries = append(r.entries, r.byText[text])
	}
	return r.byText[text]
}

func (r *report) lines() []string {
	lines := []string{}
	for _, e := range r.entries {
		examples := strings.Join(e.examples, ", ")
		if e.files > examplesShown {
			examples += ", …"
		}
		switch e.files {
		case 0:
			lines = append(lines, e.text)
		case 1:
			lines = append(lines, fmt.Sprintf("1 file (%s) %s", examples, e.text))
		default:
			lines = append(lines, fmt.Sprintf("%d files (%s) %s", e.files, examples, e.text))
		}
	}
	return lines
}
