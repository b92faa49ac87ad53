package featurestore

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/mention"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/internal/where"
)

// ResolveID returns an id as the view has it in a column. The id may lack its corpus, as S001 does for
// eegmmidb/S001, if only one corpus has it. If no row has it, the error is an [ErrNoKey].
func (v *View) ResolveID(ctx context.Context, column, id string) (string, error) {
	if _, err := v.Select([]string{column}); err != nil {
		return "", err
	}
	corpora, err := v.corporaIn(ctx, column)
	if err != nil {
		return "", err
	}
	var found []string
	for _, corpus := range append([]string{""}, corpora...) {
		has, err := v.hasValue(ctx, column, corpus+id)
		switch {
		case err != nil:
			return "", err
		case has && corpus == "":
			return id, nil
		case has:
			found = append(found, corpus+id)
		}
	}
	switch len(found) {
	case 0:
		return "", markedError{fault.Errorf(fault.NotFound, "no row of %s has the %s %q", v.Name(), column, id), ErrNoKey}
	case 1:
		return found[0], nil
	}
	return "", ambiguousID(id, found)
}

func ambiguousID(id string, meanings []string) error {
	return invalidf("%q is ambiguous: it may be %s; write it with its corpus", id, wording.List(meanings))
}

// completeID is ResolveID for an id that need not be there. One that starts with a corpus of the view
// costs nothing.
func (v *View) completeID(ctx context.Context, column, id string) (string, error) {
	if id == "" || !v.Has(column) {
		return id, nil
	}
	corpora, err := v.corporaIn(ctx, column)
	if err != nil || len(corpora) == 0 || slices.Contains(corpora, corpusOf(id)) {
		return id, err
	}
	full, err := v.ResolveID(ctx, column, id)
	if errors.Is(err, ErrNoKey) {
		return id, nil
	}
	return full, err
}

func (v *View) hasValue(ctx context.Context, column, value string) (bool, error) {
	filter := where.Equals(column, value)
	parts, err := v.partsPassing(ctx, filter)
	for _, p := range parts {
		if rows, err := p.passing(ctx, filter); err != nil || len(rows) > 0 {
			return err == nil, err
		}
	}
	return false, err
}

// corpusOf returns the start of an id up to its first slash, with the slash.
func corpusOf(id string) string { return id[:strings.IndexByte(id, '/')+1] }

// corporaIn returns what corpusOf gives for a column of ids. It reads only the row groups that span
// several corpora, and only once.
func (v *View) corporaIn(ctx context.Context, column string) ([]string, error) {
	if mention.KindOf(column) == "" {
		return nil, nil
	}
	kept, _ := v.corpora.LoadOrStore(column, new(lazy[[]string]))
	corpora, err := kept.(*lazy[[]string]).get(func() (*[]string, error) {
		found := map[string]bool{}
		spansSeveral := func(stats where.Stats) bool {
			bounds := keyRangeOf(stats)
			found[corpusOf(bounds.low)] = true
			return !stats.AllNils && (!bounds.known || corpusOf(bounds.low) != corpusOf(bounds.high))
		}
		mixed := slices.DeleteFunc(slices.Clone(v.files), func(file *dataFile) bool { return !spansSeveral(file.statsOf(column)) })
		parts, err := v.parts(ctx, func(file *dataFile) bool { return slices.Contains(mixed, file) })
		for _, p := range parts {
			if !spansSeveral(p.statsOf(column)) {
				continue
			}
			ids, err := p.decoded(ctx, column)
			if err != nil {
				return nil, err
			}
			for _, id := range ids.Strings {
				found[corpusOf(id)] = true
			}
		}
		delete(found, "")
		return new(slices.Sorted(maps.Keys(found))), err
	})
	if err != nil {
		return nil, err
	}
	return *corpora, nil
}

// findAsTyped is find for keys that may lack their corpus. In a history, a key stands for its latest row.
func (v *View) findAsTyped(ctx context.Context, keys []string, f *where.Filter) ([]int, error) {
	if v.provenance.History != "" {
		var err error
		if keys, err = v.latestKeys(ctx, keys); err != nil {
			return nil, err
		}
	}
	positions, err := v.find(ctx, keys, f)
	if err != nil || !slices.Contains(positions, absent) {
		return positions, err
	}
	corpora, err := v.corporaIn(ctx, v.Key())
	if err != nil {
		return nil, err
	}
	var places []int
	var guesses []string
	for place, key := range keys {
		if positions[place] == absent && !slices.Contains(corpora, corpusOf(key)) {
			for _, corpus := range corpora {
				places = append(places, place)
				guesses = append(guesses, corpus+key)
			}
		}
	}
	found, err := v.find(ctx, guesses, f)
	if err != nil {
		return nil, err
	}
	meanings := map[int]string{}
	for i, place := range places {
		if found[i] == absent {
			continue
		}
		if other, twice := meanings[place]; twice {
			return nil, ambiguousID(keys[place], []string{other, guesses[i]})
		}
		meanings[place] = guesses[i]
		positions[place] = found[i]
	}
	return positions, nil
}
