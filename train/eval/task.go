// Package eval measures how well labels can be predicted for people that a model has not seen.
//
// A [Task] is a list of labelled rows, a [Fold] divides it by subject, a probe or a fine-tuned
// encoder predicts each fold's test rows, and [Task.Score] turns the predictions into a [Result].
// No subject is ever on two sides of a fold, and nothing is fitted or chosen on test rows.
package eval

import (
	"slices"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
)

// A Row is one labelled example: a window, a recording or a subject.
type Row struct {
	Key        string
	Recording  string // empty for a subject
	Subject    string
	Split      string  // train, val, test or empty
	Start, End float64 // seconds into the recording; both 0 where unknown
	Label      string

	RecordingStart time.Time // zero if unknown
}

// A Task is a classification or, if it has Values, a regression.
type Task struct {
	Rows    []Row
	Classes []string  // sorted
	Targets []int     // each row's index into Classes
	Values  []float64 // each row's number, in place of Classes and Targets
}

// NewTask checks that the rows can be evaluated: each has a label and a subject, and there are at
// least two classes.
func NewTask(rows []Row) (*Task, error) {
	if err := checkRows(rows); err != nil {
		return nil, err
	}
	t := &Task{Rows: rows}
	t.Classes, t.Targets = enumerate(rows, func(r Row) string { return r.Label })
	if len(t.Classes) == 1 {
		return nil, fault.Errorf(fault.BadInput, "there is only one class, %q; select rows of two or more", t.Classes[0])
	}
	if len(t.Classes) > maxClasses {
		return nil, fault.Errorf(fault.BadInput, "the labels take %d values, and a classification has at most %d; "+
			"choose a column of classes, or give numbers as %s", len(t.Classes), maxClasses, fault.Option("target"))
	}
	return t, nil
}

const maxClasses = 256

func checkRows(rows []Row) error {
	if len(rows) == 0 {
		return fault.Errorf(fault.BadInput, "no row has a label; loosen %s, or give ingest or probe %s FILE",
			fault.Option("where"), fault.Option("labels"))
	}
	for _, row := range rows {
		switch {
		case row.Label == "":
			return fault.Errorf(fault.BadInput, "row %s has no label", row.Key)
		case row.Subject == "":
			return fault.Errorf(fault.BadInput, "row %s has no subject_id, so it cannot be kept apart from its subject's "+
				"other rows; import the view with a subject_id column", row.Key)
		}
	}
	return nil
}

// Subjects returns the sorted subjects of the given rows.
func (t *Task) Subjects(rows []int) []string {
	subjects, _ := enumerate(rows, func(i int) string { return t.Rows[i].Subject })
	return subjects
}

// ClassCounts returns how many of the given rows each class has.
func (t *Task) ClassCounts(rows []int) []int {
	counts := make([]int, len(t.Classes))
	if t.isNumeric() {
		return counts
	}
	for _, i := range rows {
		counts[t.Targets[i]]++
	}
	return counts
}

func (t *Task) allRows() []int {
	rows := make([]int, len(t.Rows))
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// enumerate returns the items' distinct names in order, and each item's index among them.
func enumerate[T any](items []T, name func(T) string) (names []string, indexes []int) {
	names = make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	slices.Sort(names)
	names = slices.Clone(slices.Compact(names))
	indexes = make([]int, len(items))
	for i, item := range items {
		indexes[i], _ = slices.BinarySearch(names, name(item))
	}
	return names, indexes
}

// groupBy returns the items that share a name, in the order of the names.
func groupBy[T any](items []T, name func(T) string) [][]T {
	names, indexes := enumerate(items, name)
	groups := make([][]T, len(names))
	for i, item := range items {
		groups[indexes[i]] = append(groups[indexes[i]], item)
	}
	return groups
}
