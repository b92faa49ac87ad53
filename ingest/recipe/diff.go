package recipe

import "github.com/eeglake/eeglake/internal/text/settings"

// Difference is a key in which two recipes differ, with both values as YAML.
type Difference struct{ Key, Old, New string }

// Diff returns what sets next apart from r, their names aside. A scaler that next has yet to fit
// is no difference, for it would adopt that of r.
func (r *Recipe) Diff(next *Recipe) []Difference {
	if next.Scale.Fitted == nil {
		r = r.WithFitted(nil)
	}
	before := settings.Tree(r)
	after := settings.Tree(next)
	var differences []Difference
	for _, key := range settings.Keys(Recipe{}) {
		was := settings.Flow(settings.Lookup(before, key))
		now := settings.Flow(settings.Lookup(after, key))
		if was != now && key != "name" {
			differences = append(differences, Difference{key, was, now})
		}
	}
	return differences
}
