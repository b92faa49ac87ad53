package featurestore

import (
	"context"
	"slices"
	"sync"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/mention"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
)

// namingNone passes the rows in which none of the text columns names one of the people.
func namingNone(people mention.Set, columns []frame.Field) (keep *where.Filter) {
	for _, field := range columns {
		if field.Type != frame.String {
			continue
		}
		// Row groups are filtered side by side, and a test serves one goroutine.
		tests := sync.Pool{New: func() any { return people.InColumn(field.Name) }}
		keep = where.And(keep, where.Func(field.Name, func(value any) bool {
			names := tests.Get().(func(string) bool)
			defer tests.Put(names)
			text, _ := value.(string)
			return !names(text)
		}, nil))
	}
	return keep
}

// identifying returns the columns by which the writer knows a forgotten person's row. Where the rows are
// a dataset's windows, subject_id decides: a recording's id may have passed to somebody else.
func (w *Writer) identifying() []frame.Field {
	fromDataset := slices.ContainsFunc(w.options.Provenance.Sources, func(pin lake.Pin) bool { return pin.Kind == lake.Dataset })
	if i := frame.Find(w.schema, SubjectID); i >= 0 && fromDataset && w.options.Provenance.Method != "import" {
		return w.schema[i : i+1]
	}
	return w.schema
}

func (w *Writer) withoutForgotten(rows frame.Frame) frame.Frame {
	if len(w.forgotten) == 0 {
		return rows
	}
	theirs := make([]bool, rows.Len())
	for _, field := range w.identifying() {
		names := mention.Set(w.forgotten.Has).InColumn(field.Name)
		for row, cell := range rows.Column(field.Name).Strings {
			theirs[row] = theirs[row] || names(cell)
		}
	}
	if !slices.Contains(theirs, true) {
		return rows
	}
	var kept []int
	for row, isTheirs := range theirs {
		if !isTheirs {
			kept = append(kept, row)
		}
	}
	w.leftOut += rows.Len() - len(kept)
	return rows.Take(kept)
}

// withoutNewlyForgotten rewrites files if somebody was forgotten while they were written.
func (w *Writer) withoutNewlyForgotten(ctx context.Context, files []table.File) ([]table.File, error) {
	forgotten, err := inner.Of(w.lake).Forgotten(ctx)
	if err != nil || len(forgotten) == len(w.forgotten) {
		return files, err
	}
	var kept []table.File
	r := newRemover(namingNone(forgotten.Has, w.identifying()))
	for _, file := range files {
		rest, err := r.rest(ctx, w.table, w.schema, file)
		if err != nil {
			return nil, err
		}
		kept = append(kept, rest.files...)
	}
	return kept, nil
}
