package recipe

import (
	"maps"
	"slices"
)

// firstLabels lists the keys of labels.map in the first edition of each shipped recipe that has
// learnt more of them since.
var firstLabels = map[string][]string{
	"seizure": {"seizure", "fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz", "nesz"},
	"sleep": {
		"Sleep stage W", "Sleep stage 1", "Sleep stage 2", "Sleep stage 3", "Sleep stage 4", "Sleep stage R", "Sleep stage ?",
		"Movement time",
	},
}

// IsLaterEditionOf reports whether r, a shipped recipe with any overrides, differs from stored only
// by what the shipped recipe has gained since stored was made from it.
func (r *Recipe) IsLaterEditionOf(stored *Recipe) bool {
	first, hasEditions := firstLabels[r.Name]
	if !hasEditions || stored.Name != r.Name {
		return false
	}
	current, err := Load(r.Name)
	if err != nil {
		return false
	}
	earlier := *r
	earlier.Labels.Map = maps.Clone(r.Labels.Map)
	maps.DeleteFunc(earlier.Labels.Map, func(label, renamed string) bool {
		shipped, isShipped := current.Labels.Map[label]
		_, wasStored := stored.Labels.Map[label]
		return isShipped && shipped == renamed && !wasStored && !slices.Contains(first, label)
	})
	return len(earlier.Labels.Map) < len(r.Labels.Map) && len(stored.Diff(&earlier)) == 0
}
