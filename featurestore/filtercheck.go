package featurestore

import (
	"context"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/where"
)

// checkedRows bounds the cells that CheckFilter reads of one column.
const checkedRows = 1 << 20

// CheckFilter returns a warning for each column that a filter tests for a text which the view never has
// in it, such as `split != "tset"`.
//
// Statistics settle most texts. For the others it reads that column of the row groups which the filter
// cannot skip either, until it has found them all. After a million rows it gives up, without a warning.
func (v *View) CheckFilter(ctx context.Context, filter string) ([]string, error) {
	var warnings []string
	texts := where.Texts(filter)
	for _, column := range slices.Sorted(maps.Keys(texts)) {
		if i := frame.Find(v.schema, column); i < 0 || v.schema[i].Type != frame.String {
			continue
		}
		absent, present, err := v.absentAmong(ctx, column, texts[column])
		if err != nil {
			return nil, err
		}
		if len(absent) > 0 {
			warnings = append(warnings, where.Absence(v.Name(), column, absent, present))
		}
	}
	return warnings, nil
}

// absentAmong returns those of the texts that a column is sure not to have, and some values that it has.
func (v *View) absentAmong(
	ctx context.Context, column string, texts []string,
) (absent []string, present map[string]bool, err error) {
	present = map[string]bool{}
	absent = slices.Sorted(slices.Values(texts))
	strike := func() { absent = slices.DeleteFunc(absent, func(text string) bool { return present[text] }) }
	for _, file := range v.files {
		addBounds(present, file.statsOf(column))
	}
	if strike(); len(absent) == 0 {
		return nil, nil, nil
	}
	parts, err := v.parts(ctx, nil)
	if err != nil {
		return nil, nil, err
	}
	for _, p := range parts {
		addBounds(present, p.statsOf(column))
	}
	strike()
	budget := checkedRows
	for _, p := range parts {
		// The first row group is read in any case, for values to suggest.
		if len(absent) == 0 || budget < checkedRows && !mayHold(p.statsOf(column), absent) {
			continue
		}
		if budget <= 0 {
			return nil, nil, nil
		}
		budget -= p.rows
		cells, err := p.decoded(ctx, column)
		if err != nil {
			return nil, nil, err
		}
		addAll(present, cells.Strings)
		strike()
	}
	delete(present, "")
	return absent, present, nil
}

func addBounds(set map[string]bool, stats where.Stats) {
	for _, bound := range []any{stats.Min, stats.Max} {
		if text, ok := bound.(string); ok {
			set[text] = true
		}
	}
}

func mayHold(stats where.Stats, sorted []string) bool {
	from, to := keyRangeOf(stats).within(sorted)
	return !stats.AllNils && from < to
}
