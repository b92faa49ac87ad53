package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/shards/window"
)

// MissingKeyError returns an [ErrNoKey] that shows the key that may have been meant, or else what
// the view's keys look like. It is exported for eeglake's own commands.
func (v *View) MissingKeyError(ctx context.Context, key string) error {
	err := fmt.Errorf("%s has no %s %q", v, v.Key(), key)
	first, _ := v.take(ctx, []int{min(0, v.Len()-1)}, v.schema[:1])
	if first.Len() == 0 || first[0].IsNull(0) {
		return markedError{err, ErrNoKey}
	}
	example := first[0].Strings[0]
	for _, guess := range []string{key, example[:strings.IndexByte(example, '/')+1] + key} { // with its corpus, too
		if meant := v.nearestKey(ctx, guess); meant != "" {
			return markedError{fmt.Errorf("%w; did you mean %q?", err, meant), ErrNoKey}
		}
	}
	return markedError{fmt.Errorf("%w; its keys look like %q", err, example), ErrNoKey}
}

// nearestKey returns key if the view has it, or else the window of its recording that starts
// nearest to it, or else "".
func (v *View) nearestKey(ctx context.Context, key string) (nearest string) {
	if _, missing, err := v.Get(ctx, []string{key}, Query{Columns: []string{v.Key()}}); err == nil && len(missing) == 0 {
		return key
	}
	recording, millis, _ := window.ParseID(key)
	recording = cmp.Or(recording, key)
	start := float64(millis) / 1000
	if v.Key() != WindowID || recording == "" {
		return ""
	}
	rows, _ := v.Read(ctx, Query{Recording: recording, Columns: []string{WindowID, StartS}})
	for row := range rows.Len() { // in order of time
		if starts := rows[1].Floats; row == 0 || starts[row]-start < start-starts[row-1] {
			nearest = rows[0].Strings[row]
		}
	}
	return nearest
}
