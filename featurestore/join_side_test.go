package featurestore

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func takeEveryViewForLarge() (restore func()) {
	usual := smallViewRows
	smallViewRows = 0
	return func() { smallViewRows = usual }
}

// In small batches, the join first lists some entities and later all.
func TestALargeViewJoinsAsASmallOneDoes(t *testing.T) {
	lk := datasettest.Lake(t)
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		views := []*View{randomHistory(t, random, lk, fmt.Sprint("seed", seed), 2)}
		options := JoinOptions{By: SubjectID}
		if seed%2 == 1 {
			options.KnownAt = time.UnixMicro(3)
		}
		spine := randomEvents(random, 80, "time")
		want := testutil.Must(Join(t.Context(), spine, views, options))
		views[0].joined.Store(false)
		restore := takeEveryViewForLarge()
		j := testutil.Must(NewJoiner(t.Context(), spine.Fields(), views, options))
		restore()
		requireEqual(t, values(testutil.Must(frame.Collect(j.Fields(), j.JoinAll(t.Context(), spine.Batches(10))))), values(want))
	}
}

func TestALargeViewListsOnlyTheSpinesEntities(t *testing.T) {
	defer takeEveryViewForLarge()()
	const rows = 20_000
	keys := make([]string, rows)
	subjects := make([]string, rows)
	for i := range keys {
		subjects[i] = fmt.Sprintf("c/s%03d", i/100)
		keys[i] = fmt.Sprintf("%s@%d", subjects[i], i%100)
	}
	times := slices.Repeat([]time.Time{datasettest.Start}, rows)
	v := store(t, datasettest.Lake(t), "v",
		frame.Frame{frame.NewStrings(WindowID, keys), frame.NewStrings(SubjectID, subjects), frame.NewTimes(EventTime, times)})

	spine := frame.Frame{frame.NewStrings(SubjectID, []string{"c/s007", "s150"}), frame.NewTimes("time", times[:2])}
	j := testutil.Must(NewJoiner(t.Context(), spine.Fields(), []*View{v}, JoinOptions{}))
	tally := j.newTally()
	joined := testutil.Must(j.join(t.Context(), spine, tally))
	requireEqual(t, joined.Column(WindowID).Strings, []string{"c/s007@99", "c/s150@99"})
	if side := tally.sides[0]; len(side.partial.events) != 200 || side.rowsRead > rows/2 {
		t.Errorf("it lists %d rows, and has read %d", len(side.partial.events), side.rowsRead)
	}
}

func TestOnlyALongSpineOrASecondJoinListsAMediumViewWhole(t *testing.T) {
	defer takeEveryViewForLarge()()
	lk := datasettest.Lake(t)
	random := rand.New(rand.NewPCG(1, 0))
	v := randomHistory(t, random, lk, "v", 1)
	listsWhole := func(v *View, rows int) bool {
		spine := randomEvents(random, rows, "time")
		j := testutil.Must(NewJoiner(t.Context(), spine.Fields(), []*View{v}, JoinOptions{By: SubjectID}))
		testutil.Must(j.join(t.Context(), spine, j.newTally()))
		return j.sides[0].whole.value.Load() != nil
	}
	first := listsWhole(v, 1)
	second := listsWhole(v, 1)
	long := listsWhole(testutil.Must(Open(t.Context(), lk, "v")), longSpineRows)
	requireEqual(t, []bool{first, second, long}, []bool{false, true, true})
}
