package shards_test

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// checkPadded fails unless each window has its own signal, mask and positions, and then padding.
func checkPadded(t *testing.T, b *shards.Batch, tolerance float64) {
	t.Helper()
	width := len(b.Layout.Channels)
	for i, w := range b.Windows {
		own := w.Channels.Len()
		want := make([]float32, b.Layout.Values())
		datasettest.Signal(want[:own*b.Layout.Samples], w.WindowID)
		near := func(a, b float32) bool { return math.Abs(float64(a-b)) <= tolerance }
		if !slices.EqualFunc(b.Signal[i*len(want):][:len(want)], want, near) {
			t.Fatalf("%s has another signal", w.WindowID)
		}
		for c := range width {
			xyz, known := window.Positions(b.Positions).At(i*width + c)
			if b.Mask[i*width+c] != (c < own) || w.ChannelMask[c] != (c < own) || c >= own && known {
				t.Fatalf("channel %d of %s, which has %d, is wrong", c, w.WindowID, own)
			}
			if c < own && known && xyz != [3]float32(w.Channels.Positions[3*c:]) {
				t.Fatalf("channel %d of %s is at %v", c, w.WindowID, xyz)
			}
		}
	}
}

func TestMixedCapsArePaddedToTheWidest(t *testing.T) {
	l := datasettest.Lake(t)
	plain := create(t, l, "plain", datasettest.Options{Caps: datasettest.Caps, GroupRows: 5})
	packed := create(t, l, "packed", datasettest.Options{
		Caps: datasettest.Caps[:2], Corpus: "packed", Compress: true, Layout: shards.Layout{DType: window.Float16},
	})
	fixed := create(t, l, "fixed", datasettest.Options{Corpus: "fixed"})
	epoch := func(skip int64) (keys []string) {
		options := shards.LoaderOptions{Batch: 16, Skip: skip}
		loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{fixed, packed, plain}, options))
		defer loader.Close()
		if layout := loader.Layout(); !layout.Mixed || len(layout.Channels) != datasettest.Caps[2].Len() {
			t.Fatalf("the layout is %+v", layout)
		}
		for {
			batch, err := loader.Next()
			if errors.Is(err, io.EOF) {
				return keys
			}
			testutil.OK(t, err)
			checkPadded(t, batch, 1e-3)
			keys = append(keys, keysOf(batch.Windows)...)
		}
	}
	if whole := epoch(0); len(whole) != 360 || !slices.Equal(epoch(7), whole[7*16:]) {
		t.Errorf("an epoch has %d windows, or does not resume", len(whole))
	}
	checkPadded(t, testutil.Must(plain.Get(t.Context(), "synthetic/s0002r0@0", "synthetic/s0000r0@7000")), 0)
}

func TestANativeDatasetOfOneCapNamesItsChannels(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Caps: datasettest.Caps[:1]})
	if layout := d.Layout(); !layout.Native || layout.Mixed || !slices.Equal(layout.Channels, datasettest.Caps[0].Names) {
		t.Errorf("the layout is %+v", layout)
	}
}

func TestMontagesMixOnlyForAReaderThatAsks(t *testing.T) {
	l := datasettest.Lake(t)
	a := create(t, l, "a", datasettest.Options{})
	b := create(t, l, "b", datasettest.Options{Corpus: "b", Layout: shards.Layout{Channels: strings.Fields("FP1-F7 ECG")}})
	_, err := shards.NewPlan(t.Context(), []*shards.Dataset{a, b}, shards.LoaderOptions{})
	testutil.ErrorContains(t, err, "channels differ", "positions")

	loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{b, a}, shards.LoaderOptions{MixMontages: true}))
	defer loader.Close()
	batch := testutil.Must(loader.Next())
	checkPadded(t, batch, 0)
	i := slices.IndexFunc(batch.Windows, func(w shards.Window) bool { return w.Corpus == "b" })
	pair, _ := window.Positions(batch.Positions).At(4 * i)
	if _, known := window.Positions(batch.Positions).At(4*i + 1); known || pair[0] > -0.04 || pair[1] < 0.08 {
		t.Errorf("the ECG has a position, or FP1-F7 is at %v", pair)
	}
}
