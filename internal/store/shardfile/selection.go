package shardfile

import (
	"slices"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// Selection is the columns that a user asked for. In any output, the signal comes last.
type Selection struct {
	Columns []Column
	Signal  bool
}

// Select returns window_id and the named columns, or with no names all columns.
func Select(names []string) (Selection, error) {
	if len(names) == 0 {
		return Selection{Columns, true}, nil
	}
	s := Selection{Columns: []Column{Columns[0]}}
	for _, name := range names {
		switch column, ok := ColumnNamed(name); {
		case name == SignalColumn:
			s.Signal = true
		case !ok:
			return Selection{}, wording.Unknown("column", name, append(Selection{Columns: Columns}.Names(), SignalColumn))
		case !slices.Contains(s.Names(), name):
			s.Columns = append(s.Columns, column)
		}
	}
	return s, nil
}

// Names returns the names of Columns.
func (s Selection) Names() []string {
	names := make([]string, len(s.Columns))
	for i, c := range s.Columns {
		names[i] = c.Name
	}
	return names
}
