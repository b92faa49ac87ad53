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

// Select returns window_id and the named columns, for windows that are padded to a layout. With no
// names it returns all columns but positions, and channels only where the layout does not name them.
func Select(layout Layout, names []string) (Selection, error) {
	all := FilterColumns(layout)
	channels := channelsColumn(len(layout.Channels))
	if len(names) == 0 {
		if layout.Mixed {
			all = append(all, channels)
		}
		return Selection{all, true}, nil
	}
	all = append(all, channels, positionsColumn(len(layout.Channels)))
	s := Selection{Columns: []Column{Columns[0]}}
	for _, name := range names {
		switch column, ok := Find(all, name); {
		case name == SignalColumn:
			s.Signal = true
		case !ok:
			return Selection{}, wording.Unknown("column", name, append(Selection{Columns: all}.Names(), SignalColumn))
		case !slices.Contains(s.Names(), name):
			s.Columns = append(s.Columns, column)
		}
	}
	return s, nil
}

// TellsChannels reports whether one of the named columns tells what a window's channels are.
func TellsChannels(names []string) bool {
	return slices.Contains(names, ChannelsColumn) || slices.Contains(names, PositionsColumn)
}

// Names returns the names of Columns.
func (s Selection) Names() []string {
	names := make([]string, len(s.Columns))
	for i, c := range s.Columns {
		names[i] = c.Name
	}
	return names
}
