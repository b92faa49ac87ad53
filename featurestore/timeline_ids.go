package featurestore

import (
	"maps"
	"slices"
	"strings"
)

// entity returns the number of an id, which may lack its corpus if only one corpus has it.
func (t *timeline) entity(id string) (int, bool) {
	if entity, ok := t.entities[id]; ok {
		return entity, true
	}
	if meanings := t.meaningsOf(id); len(meanings) == 1 {
		return t.entities[meanings[0]], true
	}
	return 0, false
}

// meaningsOf returns the entities that an id without its corpus may stand for, in order.
func (t *timeline) meaningsOf(id string) []string {
	if _, exact := t.entities[id]; exact || !t.ofIDs {
		return nil
	}
	t.bareOnce.Do(func() {
		t.byBareID = map[string][]string{}
		for _, full := range slices.Sorted(maps.Keys(t.entities)) {
			if _, bare, ok := strings.Cut(full, "/"); ok {
				t.byBareID[bare] = append(t.byBareID[bare], full)
			}
		}
	})
	return t.byBareID[id]
}

// isAmong reports whether any of ids may stand for an entity.
func (t *timeline) isAmong(entity string, ids map[string]bool) bool {
	_, bare, hasCorpus := strings.Cut(entity, "/")
	return ids[entity] || t.ofIDs && hasCorpus && ids[bare]
}
