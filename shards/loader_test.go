package shards_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

func corpusOf(w shards.Window) string { return w.Corpus }
func labelOf(w shards.Window) string  { return w.Label }
func keyOf(w shards.Window) string    { return w.WindowID }

func TestWeightsShareTheEpoch(t *testing.T) {
	l := datasettest.Lake(t)
	large := create(t, l, "large", datasettest.Options{Corpus: "large", Windows: 36, GroupRows: 7})
	small := create(t, l, "small", datasettest.Options{Corpus: "small", Windows: 4})
	o := shards.LoaderOptions{Weights: []float64{3, 1}}
	everSeen := map[string]int{}
	for o.Epoch = range 10 {
		batches := testutil.Must(serve(o, large, small))
		if got := countBy(batches, corpusOf); got["large"] != 300 || got["small"] != 100 {
			t.Fatalf("3:1 of 400 windows gave %v", got)
		}
		for key, times := range countBy(batches, keyOf) {
			if repeats := strings.HasPrefix(key, "small"); repeats && (times < 2 || times > 3) || !repeats && times != 1 {
				t.Fatalf("%s came %d times", key, times)
			}
			everSeen[key]++
		}
	}
	if len(everSeen) != 400 {
		t.Errorf("ten epochs drew only %d of the 400 windows", len(everSeen))
	}
}

func TestBalanceGivesLabelsEqualShares(t *testing.T) {
	for _, groupRows := range []int{1, 5} { // so that the index does and does not settle a row group's label
		d := create(t, datasettest.Lake(t), "d",
			datasettest.Options{Labels: strings.Split("a,a,a,a,a,a,a,b,b,c,,", ","), GroupRows: groupRows})
		o := shards.LoaderOptions{Balance: true, Where: `split == "train"`}
		if got := countBy(testutil.Must(serve(o, d)), labelOf); !maps.Equal(got, map[string]int{"a": 20, "b": 20, "c": 20}) {
			t.Errorf("got %v", got)
		}
		if plan := testutil.Must(shards.NewPlan(t.Context(), []*shards.Dataset{d}, o)); plan.LeftOut != 12 {
			t.Errorf("12 windows have no label, and the plan is %+v", plan)
		}
	}
}

func TestGroupsCrossRowGroupsButNoGap(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{
		Subjects: 2, Windows: 24, GroupRows: 3, Layout: shards.Layout{Stride: 0.5},
		Edit: func(w *shards.Window, _ []float32) bool { return w.StartSeconds != 2.5 && w.StartSeconds != 5 },
	})
	// Of the windows 0 to 23, the runs are 0-4, 6-9, 11-19 and 21-23.
	o := shards.LoaderOptions{Group: 4, Batch: 3, Where: "start_s != 10"}
	var starts []float64
	for group := range slices.Chunk(slices.Concat(testutil.Must(serve(o, d))...), 4) {
		for i, w := range group {
			if w.RecordingID != group[0].RecordingID || w.StartSeconds != group[0].StartSeconds+0.5*float64(i) {
				t.Fatalf("%v are not consecutive", keysOf(group))
			}
		}
		starts = append(starts, group[0].StartSeconds)
	}
	plan := testutil.Must(shards.NewPlan(t.Context(), []*shards.Dataset{d}, o))
	slices.Sort(starts)
	if !slices.Equal(starts, []float64{0, 0, 3, 3, 5.5, 5.5, 7.5, 7.5}) ||
		plan != (shards.Plan{Batches: 3, Samples: 8, LeftOut: 10}) {
		t.Errorf("groups start at %v, and the plan is %+v", starts, plan)
	}
}

func TestKeepIsAFurtherFilter(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{})
	o := shards.LoaderOptions{NoShuffle: true, Where: `split == "val"`,
		Keep: func(w *shards.Window) bool { return w.StartSeconds == 3 }}
	if got, want := keysOf(testutil.Must(serve(o, d))...), []string{"synthetic/s0003r0@3000",
		"synthetic/s0008r0@3000"}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestFloat16IsWidenedUnlessKept(t *testing.T) {
	l := datasettest.Lake(t)
	for _, compress := range []bool{false, true} {
		d := create(t, l, fmt.Sprint(compress),
			datasettest.Options{Layout: shards.Layout{DType: window.Float16}, Compress: compress})
		for _, keep := range []bool{false, true} {
			loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{d},
				shards.LoaderOptions{Batch: 2, KeepFloat16: keep}))
			batch := testutil.Must(loader.Next())
			want := make([]float32, d.Layout().Values())
			got := batch.Signal
			if keep {
				got = make([]float32, len(batch.Half))
				window.Float16.Decode(got, raw.Bytes(batch.Half))
			}
			datasettest.Signal(want, batch.Windows[1].WindowID)
			if !slices.EqualFunc(got[len(want):], want, func(a, b float32) bool { return math.Abs(float64(a-b)) <= 0x1p-12 }) {
				t.Errorf("compress %v, keep %v: the signal is off by more than float16's rounding", compress, keep)
			}
			loader.Close()
		}
	}
}

func TestSignalsGoToTheCallersMemory(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{})
	memory := make([]float32, int(d.Len())*d.Layout().Values())
	rest := raw.Bytes(memory)
	o := shards.LoaderOptions{Batch: 50, SignalBuffer: func(_ context.Context, size int) (buffer []byte, _ error) {
		buffer = rest[:size]
		rest = rest[size:]
		return buffer, nil
	}}
	windows := slices.Concat(testutil.Must(serve(o, d))...)
	want := make([]float32, len(memory))
	for i, w := range windows {
		datasettest.Signal(want[i*d.Layout().Values():][:d.Layout().Values()], w.WindowID)
	}
	if !slices.Equal(memory, want) {
		t.Error("the buffers do not hold the epoch's signals in order")
	}
	for _, failure := range []error{nil, io.EOF} {
		o.SignalBuffer = func(context.Context, int) ([]byte, error) { return nil, failure }
		if _, err := serve(o, d); err == nil {
			t.Errorf("no buffer and the error %v passed for the end of the data", failure)
		}
	}
}

func TestMistakesFailAtTheStart(t *testing.T) {
	l := datasettest.Lake(t)
	d := create(t, l, "d", datasettest.Options{Subjects: 1, Windows: 3})
	for want, o := range map[string]shards.LoaderOptions{
		"cannot share a batch of 256":           {World: 3},
		"set lanes to a multiple":               {World: 5, Batch: 10},
		"rank 2 is not in a world of 2":         {Rank: 2, World: 2},
		"cannot be negative":                    {Skip: -1},
		"2 weights for 1 datasets":              {Weights: []float64{1, 2}},
		"positive numbers":                      {Weights: []float64{math.NaN()}},
		"need shuffling":                        {Balance: true, NoShuffle: true},
		"3 samples of d@1 are too few for 4":    {World: 4},
		"do not fill one batch":                 {DropLast: true},
		"an epoch of d@1 has 1":                 {Skip: 2},
		"no window of d@1 passes":               {Where: "start_s > 9"},
		"has a label to balance by":             {Balance: true},
		"no recording of d@1 has 4 consecutive": {Group: 4},
		"memory budget of 1.0 kB is too small":  {Memory: 1000},
		`unknown column "signal"`:               {Where: "signal != nil"},
	} {
		if _, err := shards.NewLoader(t.Context(), []*shards.Dataset{d}, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, other := range map[string]*shards.Dataset{
		"d@1 and a@1 cannot be mixed: their channels": create(t, l, "a",
			datasettest.Options{Layout: shards.Layout{Channels: []string{"C4", "C3", "O1", "O2"}}}),
		"d@1 and b@1 cannot be mixed: their rates":   create(t, l, "b", datasettest.Options{Layout: shards.Layout{Rate: 32}}),
		"d@1 and c@1 cannot be mixed: their windows": create(t, l, "c", datasettest.Options{Layout: shards.Layout{Samples: 32}}),
		"named twice": d,
	} {
		if _, err := serve(shards.LoaderOptions{}, d, other); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancellingIsNotTheEnd(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{})
	for consumed := range 8 {
		ctx, cancel := context.WithCancel(t.Context())
		loader := testutil.Must(shards.NewLoader(ctx, []*shards.Dataset{d}, shards.LoaderOptions{Batch: 10}))
		for range consumed {
			testutil.Must(loader.Next())
		}
		cancel()
		_, err := loader.Next()
		for err == nil {
			_, err = loader.Next()
		}
		loader.Close()
		if !errors.Is(err, context.Canceled) || errors.Is(err, io.EOF) {
			t.Errorf("cancelling after %d of 12 batches gave %v", consumed, err)
		}
	}
}

// mixing returns the mean number of subjects in a full batch, as a share of a perfect shuffle's.
func mixing(batches [][]shards.Window, size int) float64 {
	subjects := func(windows []shards.Window) (sum float64) {
		for batch := range slices.Chunk(windows[:len(windows)/size*size], size) {
			sum += float64(len(countBy([][]shards.Window{batch}, func(w shards.Window) string { return w.SubjectID })))
		}
		return sum
	}
	windows := slices.Concat(batches...)
	got := subjects(windows)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(windows), func(i, j int) { windows[i], windows[j] = windows[j], windows[i] })
	return got / subjects(windows)
}

func checkMixing(t *testing.T, d *shards.Dataset, budgets ...int64) {
	for _, memory := range budgets {
		batches := testutil.Must(serve(shards.LoaderOptions{Memory: memory, NoSignal: true}, d))
		for _, size := range []int{8, 32, 64, 256} {
			share := mixing(batches, size)
			t.Logf("memory %d, batch %d: %.1f%% of a perfect shuffle's subjects", memory, size, 100*share)
			if share < 0.8 {
				t.Fail()
			}
		}
	}
}

func TestBatchesMixAThousandSubjects(t *testing.T) {
	testutil.Slow(t)
	// The row groups have the 17 windows of 22 × 1280 samples, and the budgets, in windows, are 1 GB and 64 MB of those.
	const windowBytes = 4*4*4 + 4*28 + 600
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Subjects: 1000, Windows: 34, GroupRows: 17,
		Layout: shards.Layout{Samples: 4}})
	checkMixing(t, d, 8800*windowBytes, 560*windowBytes)
}

func TestALargeBatchMixesWellOrWarns(t *testing.T) {
	testutil.Slow(t)
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Subjects: 1000, Windows: 17, Layout: shards.Layout{Samples: 4}})
	for _, o := range []shards.LoaderOptions{{Batch: 256}, {Batch: 2400}, {Batch: 2400, Lanes: 2112}} {
		warning := ""
		o.NoSignal = true
		o.Memory = 10e6
		o.Warn = func(text string) { warning = text }
		share := mixing(testutil.Must(serve(o, d)), o.Batch)
		if poor := o.Batch == 2400 && o.Lanes == 0; share < 0.8 != poor ||
			strings.HasSuffix(warning, "set lanes to 2112") != poor {
			t.Errorf("batch %d on %d lanes has %.0f%% of the subjects, and the warning %q", o.Batch, o.Lanes, 100*share, warning)
		}
	}
}

func TestBatchesMixRealSubjects(t *testing.T) {
	l := datasettest.Lake(t)
	testutil.Must(ingest.Run(t.Context(), l, testutil.Data(t, "eegmmidb"), "mmi", ingest.Options{}))
	checkMixing(t, testutil.Must(shards.Open(t.Context(), l, "mmi")), shards.DefaultMemory, 64e6)
}
