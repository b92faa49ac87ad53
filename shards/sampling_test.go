package shards_test

import (
	"errors"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// cropStarts returns the sample at which each window's crop starts, and checks the signal against that.
func cropStarts(t *testing.T, d *shards.Dataset, o shards.LoaderOptions) map[string]int {
	t.Helper()
	loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{d}, o))
	defer loader.Close()
	starts := map[string]int{}
	whole := make([]float32, 4*64)
	for {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			return starts
		}
		testutil.OK(t, err)
		for i, w := range batch.Windows {
			_, milliseconds, _ := window.ParseID(w.WindowID)
			start := int(w.StartSeconds*64) - int(milliseconds)*64/1000
			datasettest.Signal(whole, w.WindowID)
			for c := range 4 {
				if !slices.Equal(batch.Signal[(4*i+c)*48:][:48], whole[c*64+start:][:48]) {
					t.Fatalf("channel %d of %s is not its samples from %d on", c, w.WindowID, start)
				}
			}
			if w.StartTime.Sub(datasettest.Start).Seconds() != w.StartSeconds {
				t.Fatalf("%s starts at %v and at %v s", w.WindowID, w.StartTime, w.StartSeconds)
			}
			starts[w.WindowID] = start
		}
	}
}

func TestCropsDependOnSeedAndPositionAlone(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Windows: 24})
	want := cropStarts(t, d, shards.LoaderOptions{Crop: 0.75})
	if used := slices.Compact(slices.Sorted(maps.Values(want))); len(want) != 240 || len(used) != 17 {
		t.Errorf("%d windows start at %v, not at each of 0 to 16", len(want), used)
	}
	for rank := range 2 {
		got := cropStarts(t, d, shards.LoaderOptions{Crop: 0.75, Batch: 10, World: 2, Rank: rank, Skip: 4})
		for key, start := range got {
			if start != want[key] || len(got) != 100 {
				t.Fatalf("on rank %d, %s of %d windows starts at %d, not %d", rank, key, len(got), start, want[key])
			}
		}
	}
	inOrder := cropStarts(t, d, shards.LoaderOptions{Crop: 0.75, NoShuffle: true})
	for _, o := range []shards.LoaderOptions{{Crop: 0.75, NoShuffle: true, Epoch: 1}, {Crop: 0.75, NoShuffle: true, Seed: 1}} {
		if maps.Equal(inOrder, cropStarts(t, d, o)) {
			t.Errorf("epoch %d and seed %d have the crops of 0 and 0", o.Epoch, o.Seed)
		}
	}
	plain := testutil.Must(serve(shards.LoaderOptions{NoSignal: true}, d))
	cropped := testutil.Must(serve(shards.LoaderOptions{NoSignal: true, Crop: 0.75}, d))
	if !slices.Equal(keysOf(plain...), keysOf(cropped...)) {
		t.Error("cropping changed the order")
	}
	for _, seconds := range []float64{1.1, 0.001, -1} {
		if _, err := serve(shards.LoaderOptions{Crop: seconds}, d); !errors.Is(err, shards.ErrInvalidOptions) {
			t.Errorf("a crop of %g s gave %v", seconds, err)
		}
	}
}

func checkGroups(t *testing.T, windows []shards.Window, size int) {
	t.Helper()
	for group := range slices.Chunk(windows, size) {
		for i, w := range group {
			if w.RecordingID != group[0].RecordingID || w.StartSeconds != group[0].StartSeconds+float64(i) {
				t.Fatalf("%v is no group", keysOf(group))
			}
		}
	}
}

func TestShiftedGroupsReachEveryWindow(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Windows: 14, GroupRows: 4})
	o := shards.LoaderOptions{Group: 4, ShiftGroups: true, Where: "start_s != 5"} // runs of 5 and 8 windows
	seen := map[string]bool{}
	var before []string
	for o.Epoch = range 2 {
		windows := slices.Concat(testutil.Must(serve(o, d))...)
		checkGroups(t, windows, 4)
		keys := slices.Compact(sorted(keysOf(windows)))
		if len(keys) != 120 || len(windows) != 120 || slices.Equal(keys, before) {
			t.Errorf("epoch %d has %d distinct windows of %d, or those of the epoch before", o.Epoch, len(keys), len(windows))
		}
		before = keys
		for _, key := range keys {
			seen[key] = true
		}
	}
	if len(seen) != 130 {
		t.Errorf("%d of 130 windows were seen", len(seen))
	}
}

func TestGroupsAreBalancedByTheirMiddleWindow(t *testing.T) {
	labels := []string{"a", "rare", "a", "a", "a", "a", "a", "", "a", "a", "a", "a", "a"}
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Windows: 13, Labels: labels, GroupRows: 5})
	for _, o := range []shards.LoaderOptions{{}, {ShiftGroups: true}, {ShiftGroups: true, Epoch: 1}} {
		o.Group = 3
		o.Balance = true
		windows := slices.Concat(testutil.Must(serve(o, d))...)
		checkGroups(t, windows, 3)
		counts := map[string]int{}
		for group := range slices.Chunk(windows, 3) {
			counts[group[1].Label]++
		}
		if !maps.Equal(counts, map[string]int{"a": 15, "rare": 15}) {
			t.Errorf("%+v: the middle windows are %v", o, counts)
		}
	}
}
