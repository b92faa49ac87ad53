package catalog

import (
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// Random values in every field show one that is added to RowGroup and not to entry.
func TestPackingKeepsEveryField(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	var groups []shardfile.RowGroup
	for range 20 {
		value, _ := quick.Value(reflect.TypeFor[shardfile.RowGroup](), random)
		g := value.Interface().(shardfile.RowGroup)
		unlabelled := g
		unlabelled.Labels = nil
		groups = append(groups, g, g, unlabelled, g)
	}
	entries := make([]entry, len(groups))
	pack(entries, groups)
	for i := range groups {
		got := entries[i].unpack()
		if len(got.Labels)+len(groups[i].Labels) == 0 {
			got.Labels = groups[i].Labels
		}
		if !reflect.DeepEqual(got, groups[i]) {
			t.Fatalf("got %+v, want %+v", got, groups[i])
		}
	}
}
