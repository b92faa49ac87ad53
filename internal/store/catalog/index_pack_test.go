package catalog

import (
	"math/rand"
	"reflect"
	"slices"
	"testing"
	"testing/quick"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// Random values in every field show one that is added to RowGroup and not to a Run.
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
	runs := pack(groups)
	if diff := cmp.Diff(groups, unpack(runs), cmpopts.EquateEmpty()); diff != "" || len(runs) != 20 {
		t.Errorf("%d runs; %s", len(runs), diff)
	}
}

func TestIndexOrdersARecordingWhoseShardsInterleave(t *testing.T) {
	const count = 5 * maxRunGroups
	var want []shardfile.RowGroup
	for i := range count {
		want = append(want, shardfile.RowGroup{
			Identity: shardfile.Identity{RecordingID: []string{"a", "b"}[2*i/count]}, Shard: []string{"x", "y"}[i/7%2],
			Offset: int64(i), FirstStart: float64(i), Labels: []shardfile.LabelCount{{Label: []string{"on", "off"}[i%2], Rows: 1}},
		})
	}
	stored := slices.Clone(want)
	slices.SortStableFunc(stored, func(a, b shardfile.RowGroup) int { return int(b.Shard[0]) - int(a.Shard[0]) })
	x := newIndex(pack(stored))
	if diff := cmp.Diff(want, unpack(x.runs)); diff != "" || x.Len() != count {
		t.Fatalf("%d groups; %s", x.Len(), diff)
	}
	for i := range want {
		if got := x.Group(i); !reflect.DeepEqual(got, want[i]) || x.RecordingID(i) != got.RecordingID {
			t.Fatalf("group %d is %+v", i, got)
		}
	}
	if got := x.Labels(); !slices.Equal(got, []string{"off", "on"}) {
		t.Errorf("the labels are %v", got)
	}
}
