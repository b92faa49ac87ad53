package upkeep_test

import (
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
)

func TestUpkeepOfANativeDataset(t *testing.T) {
	f := newFixture(t)
	datasettest.Create(t, f.Lake, "d", datasettest.Options{Caps: datasettest.Caps, Subjects: 3, Windows: 4})
	ownChannels := func() (counts []int) {
		_, windows := f.windows("d")
		for i := 0; i < len(windows); i += 4 {
			counts = append(counts, windows[i].Channels.Len())
		}
		return counts
	}
	f.compact("d")
	f.equal(len(f.snapshot("d").Files), 1)
	f.equal(ownChannels(), []int{3, 5, 10})
	f.equal(len(f.keys("channel-sets")), 1)
	withMeasuredHead := f.keys("channel-sets")[0]

	_, err := forget(t.Context(), f.Lake, "synthetic/s0002")
	f.check(err)
	d, _ := f.windows("d")
	f.equal(len(d.Layout().Channels), 5)
	f.equal(ownChannels(), []int{3, 5})
	f.equal(len(f.keys(withMeasuredHead)), 0)
	f.equal(f.verify("d").OK, true)
}
