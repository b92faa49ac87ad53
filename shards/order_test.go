package shards_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
)

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// A trial is random datasets and options, with what one rank gets from them in an unbroken run.
type trial struct {
	datasets []*shards.Dataset
	options  shards.LoaderOptions
	passes   func(*shards.Window) bool
	whole    [][]shards.Window
	random   *rand.Rand
}

// forTrials checks a property on seeded trials. A subtest's name is its seed.
func forTrials(t *testing.T, check func(*testing.T, *trial)) {
	l := datasettest.Lake(t)
	var pool []*shards.Dataset
	for i := range 6 {
		r := rand.New(rand.NewPCG(uint64(i), 0))
		pool = append(pool, create(t, l, fmt.Sprint("d", i), datasettest.Options{
			Corpus: fmt.Sprint("c", i), Subjects: 1 + i*2, Recordings: 1 + r.IntN(2), Windows: 1 + i*5, GroupRows: 1 + r.IntN(9),
			Labels: []string{"a", "a", "b", ""}, Compress: i%3 == 2, Layout: shards.Layout{Samples: 4},
			Edit: func(w *shards.Window, _ []float32) bool { return w.StartSeconds == 0 || r.IntN(10) > 0 },
		}))
	}
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			tr := &trial{random: r, passes: func(*shards.Window) bool { return true }}
			for _, i := range r.Perm(len(pool))[:1+r.IntN(2)] {
				tr.datasets = append(tr.datasets, pool[i])
			}
			tr.options = shards.LoaderOptions{
				Seed: r.Uint64(), Epoch: r.IntN(3), Batch: pick(r, 12, 24, 60), Lanes: pick(r, 0, 12, 24),
				Memory: pick[int64](r, 0, 400_000), NoShuffle: r.IntN(5) == 0,
			}
			if tr.options.Lanes == 12 {
				tr.options.Memory = pick[int64](r, 0, 30_000, 100_000)
			}
			if r.IntN(2) == 0 {
				tr.options.Where = `split == "train" && label != "b"`
				tr.passes = func(w *shards.Window) bool { return w.Split == "train" && w.Label != "b" }
			}
			tr.whole = testutil.Must(serve(tr.options, tr.datasets...))
			check(t, tr)
		})
	}
}

// vary adds the options under which windows may repeat or be left out.
func (tr *trial) vary(t *testing.T) {
	switch o := &tr.options; {
	case tr.random.IntN(4) == 0:
		o.Group = 2
	case !o.NoShuffle && tr.random.IntN(2) == 0:
		o.Balance = tr.random.IntN(2) == 0
		o.Weights = []float64{1, 3}[:len(tr.datasets)]
	}
	var err error
	tr.whole, err = serve(tr.options, tr.datasets...)
	if err != nil && !errors.Is(err, shards.ErrEmpty) {
		t.Fatal(err)
	}
}

// onRanks returns the sorted keys of each global batch from skip on.
func (tr *trial) onRanks(t *testing.T, world int, skip int64) (batches [][]string) {
	o := tr.options
	o.World = world
	o.Skip = skip
	var sizes []int
	for o.Rank = range world {
		var own []int
		for i, batch := range testutil.Must(serve(o, tr.datasets...)) {
			if o.Rank == 0 {
				batches = append(batches, nil)
			}
			batches[i] = sorted(append(batches[i], keysOf(batch)...))
			own = append(own, len(batch))
		}
		if o.Rank > 0 && !slices.Equal(own, sizes) {
			t.Fatalf("rank %d of %d has batches of %v, and rank 0 of %v", o.Rank, world, own, sizes)
		}
		sizes = own
	}
	return batches
}

func TestAnEpochHasEveryWindowOnce(t *testing.T) {
	forTrials(t, func(t *testing.T, tr *trial) {
		var want []string
		for _, d := range tr.datasets {
			for w, err := range d.Scan(t.Context(), "") {
				if tr.passes(testutil.Must(w, err)) {
					want = append(want, w.WindowID)
				}
			}
		}
		got := keysOf(tr.whole...)
		if !slices.Equal(sorted(got), sorted(want)) || tr.options.NoShuffle && !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}

		o := tr.options
		o.Batch = 7
		o.NoSignal = true
		if !slices.Equal(keysOf(testutil.Must(serve(o, tr.datasets...))...), got) {
			t.Error("the order depends on the batch size or the columns")
		}
		laterEpoch := o
		otherSeed := o
		laterEpoch.Epoch++
		otherSeed.Seed++
		for _, other := range []shards.LoaderOptions{laterEpoch, otherSeed} {
			if same := slices.Equal(keysOf(testutil.Must(serve(other, tr.datasets...))...), got); len(got) > 12 &&
				same != o.NoShuffle {
				t.Errorf("with %+v, the order is the same: %v", other, same)
			}
		}
	})
}

func TestAnyChainOfResumesOnAnyWorldEqualsAnUnbrokenRun(t *testing.T) {
	testutil.Slow(t)
	forTrials(t, func(t *testing.T, tr *trial) {
		tr.vary(t)
		all := keysOf(tr.whole...)
		group := max(tr.options.Group, 1)
		for skip := 0; skip <= len(tr.whole); skip += 1 + tr.random.IntN(1+(len(tr.whole)-skip)/2) {
			o := tr.options
			o.World = pick(tr.random, 1, 2, 3, 4, 6, 12)
			plan, err := shards.NewPlan(t.Context(), tr.datasets, o)
			if len(all)/group < o.World {
				if !errors.Is(err, shards.ErrEmpty) {
					t.Fatalf("%d windows on %d ranks gave %v", len(all), o.World, err)
				}
				continue
			}
			if err != nil || plan.Dropped != int64(len(all)/group%o.World) {
				t.Fatalf("%d windows on %d ranks gave %+v, %v", len(all), o.World, plan, err)
			}
			var want [][]string
			for batch := range slices.Chunk(all[:len(all)-group*int(plan.Dropped)], o.Batch*group) {
				want = append(want, sorted(batch))
			}
			got := tr.onRanks(t, o.World, int64(skip))
			if int(plan.Batches) != len(want) || !slices.EqualFunc(got, want[min(skip, len(want)):], slices.Equal) {
				t.Fatalf("world %d from batch %d of %d: got %v, want the end of %v", o.World, skip, plan.Batches, got, want)
			}
		}
	})
}

func TestEndlessEpochsResumeByBatchNumber(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{GroupRows: 5})
	o := shards.LoaderOptions{Batch: 32, DropLast: true}
	var want [][]shards.Window
	for o.Epoch = 1; o.Epoch < 5; o.Epoch++ {
		want = append(want, testutil.Must(serve(o, d))...)
	}
	o.Epoch = 1
	o.Endless = true
	o.Skip = 4
	loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{d}, o))
	defer loader.Close()
	for i := 4; i < 12; i++ {
		batch := testutil.Must(loader.Next())
		if !slices.Equal(keysOf(batch.Windows), keysOf(want[i])) || batch.Epoch != 1+i/3 || batch.Number != int64(i%3) {
			t.Fatalf("step %d is batch %d of epoch %d: %v", i, batch.Number, batch.Epoch, keysOf(batch.Windows))
		}
	}
}

// Users resume runs across releases, so a new digest here is a breaking change.
func TestOrderIsStableAndIndependentOfCommits(t *testing.T) {
	l := datasettest.Lake(t)
	o := datasettest.Options{Subjects: 20, Windows: 50, GroupRows: 8, Layout: shards.Layout{Samples: 4}}
	atOnce := create(t, l, "a", o)
	o.Subjects = 10
	o.FirstSubject = 10
	create(t, l, "b", o)
	o.FirstSubject = 0
	for _, d := range []*shards.Dataset{atOnce, create(t, l, "b", o)} {
		keys := keysOf(testutil.Must(serve(shards.LoaderOptions{Seed: 7, Epoch: 2}, d))...)
		if got := xxh3.HashString(fmt.Sprint(keys)); got != 0x9020f14fd896d822 {
			t.Errorf("the order of %s has the digest %#x", d, got)
		}
	}
}
