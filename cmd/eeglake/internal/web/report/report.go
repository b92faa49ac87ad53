// Package report describes a dataset, a run or a view in pictures.
//
// [Build] reads the lake and gives a [Report]: sections of cards, each with a drawn figure.
// [Report.WriteHTML] makes it one HTML file that has no script and loads nothing; the explorer shows
// the same [Report.Body] in its own pages.
package report

import (
	"context"
	"fmt"
	"html/template"
	"strings"

	"github.com/eeglake/eeglake/lake"
)

// Options configure Build. The zero value works.
type Options struct {
	Progress func(done, total int64)
}

// Report is what there is to show of one dataset, run or view.
type Report struct {
	Ref      lake.Ref // with the version that was read
	Title    string   // what kind of report it is
	Facts    []Fact
	Sections []Section
}

// Fact is a headline figure.
type Fact struct{ Name, Value string }

// Section is cards on one subject.
type Section struct {
	Title string
	Cards []Card
}

// Card is a figure with its title and a note on how to read it.
type Card struct {
	Title  string
	Figure template.HTML
	Note   string
	Wide   bool // it takes a row to itself
}

// Build makes the report of the dataset, run or view NAME or NAME@VERSION.
func Build(ctx context.Context, lk *lake.Lake, kind lake.Kind, name string, opts Options) (*Report, error) {
	if opts.Progress == nil {
		opts.Progress = func(_, _ int64) {}
	}
	switch kind {
	case lake.Dataset:
		return ofDataset(ctx, lk, name, opts)
	case lake.View:
		return ofView(ctx, lk, name, opts)
	case lake.Run:
		return ofRun(ctx, lk, name)
	}
	return nil, fmt.Errorf("there is no report of a %q", kind)
}

func (r *Report) addFact(name, value string) { r.Facts = append(r.Facts, Fact{name, value}) }

// addSection leaves out the cards without a figure, and the section if none has one.
func (r *Report) addSection(title string, cards ...Card) {
	section := Section{Title: title}
	for _, card := range cards {
		if card.Figure != "" {
			section.Cards = append(section.Cards, card)
		}
	}
	if len(section.Cards) > 0 {
		r.Sections = append(r.Sections, section)
	}
}

// Anchor names the section in a URL.
func (s Section) Anchor() string { return strings.ReplaceAll(strings.ToLower(s.Title), " ", "-") }
