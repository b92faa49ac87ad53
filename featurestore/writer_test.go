package featurestore

import (
	"errors"
	"maps"
	"math"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards/window"
)

func TestVectorsComeBackBitForBit(t *testing.T) {
	rows := someRows(1, 0, 700, 33)
	copy(rows[5].Vectors, []float32{float32(math.Copysign(0, -1)), math.SmallestNonzeroFloat32, math.MaxFloat32})
	v := store(t, datasettest.Lake(t), "v", rows)
	got, missing, err := v.Get(t.Context(), rows[0].Strings, Query{Columns: rows.Names()})
	requireEqual(t, err, nil)
	requireEqual(t, missing, nil)
	requireEqual(t, slices.Equal(raw.Bytes(got[5].Vectors), raw.Bytes(rows[5].Vectors)), true)
	requireEqual(t, values(got[:5]), values(rows[:5]))
}

func TestEveryVersionEqualsAMap(t *testing.T) {
	defer func(file, group int) {
		fileBytes = file
		rowGroupBytes = group
	}(fileBytes, rowGroupBytes)
	fileBytes = 1000
	rowGroupBytes = 1
	someKeys := rapid.SliceOfDistinct(rapid.StringMatching(`[ab@é]{1,2}(@[0-9]{1,2})?`), rapid.ID)
	for seed := range 12 {
		lk := datasettest.Lake(t)
		model := map[string]int64{}
		versions := map[int64]map[string]int64{}
		w := testutil.Must(NewWriter(t.Context(), lk, "v", WriteOptions{Key: "k"}))
		for step := range 6 {
			written := someKeys.Example(100*seed + step)
			deleted := someKeys.Example(100*seed + step + 50)
			w.Delete(deleted...)
			for _, key := range deleted {
				delete(model, key)
			}
			for _, key := range written {
				model[key] = int64(step)
			}
			steps := frame.NewInts("step", slices.Repeat([]int64{int64(step)}, len(written)))
			requireEqual(t, w.Write(t.Context(), frame.Frame{frame.NewStrings("k", written), steps}), nil)
			commit := testutil.Must(w.Commit(t.Context()))
			requireEqual(t, commit.Rows, len(model))
			versions[commit.Version] = maps.Clone(model)
		}
		w.Close()
		for version, want := range versions {
			v := testutil.Must(NewCache(500).open(t.Context(), testutil.Must(w.table.At(t.Context(), version))))
			keys := append(slices.Collect(maps.Keys(want)), someKeys.Example(seed)...)
			got := testutil.Must(v.Lookup(t.Context(), keys, []string{"step"}))[0]
			for i, key := range keys {
				if step, ok := want[key]; ok == got.IsNull(i) || step != got.Ints[i] {
					t.Fatalf("seed %d, %s, key %q: got %v, want %v, %v", seed, v, key, got.Value(i), step, ok)
				}
			}
		}
	}
}

func TestBadRowsAreRefusedAndNothingIsWritten(t *testing.T) {
	for want, spoil := range map[string]func(frame.Frame) frame.Frame{
		`row 903: value 2 of "embedding" is NaN`: func(f frame.Frame) frame.Frame {
			f[5].Vector(2)[1] = float32(math.NaN())
			return f
		},
		`row 902: "start_s" is +Inf`: func(f frame.Frame) frame.Frame {
			f[3].Floats[1] = math.Inf(1)
			return f
		},
		`row 904: the key "c/r000@5000" is already in row 2`: func(f frame.Frame) frame.Frame {
			f[0].Strings[3] = keyOf(1)
			return f
		},
		`row 901: the key "window_id" is empty`:              func(f frame.Frame) frame.Frame { f[0].Strings[0] = ""; return f },
		`row 905: "embedding" is empty`:                      func(f frame.Frame) frame.Frame { f[5].SetNull(4); return f },
		`row 901: "embedding" has 3 values, but must have 4`: func(frame.Frame) frame.Frame { return someRows(1, 900, 5, 3) },
		`lack the column "embedding"`:                        func(f frame.Frame) frame.Frame { return f[:5] },
		`has no column "m"`: func(f frame.Frame) frame.Frame {
			return append(f, frame.NewInts("m", f[4].Ints))
		},
		`column "n" has 2 rows`: func(f frame.Frame) frame.Frame {
			f[4] = f[4].Slice(0, 2)
			return f
		},
	} {
		lk := datasettest.Lake(t)
		store(t, lk, "v", someRows(1, 0, 5, 4))
		w := testutil.Must(NewWriter(t.Context(), lk, "v", WriteOptions{}))
		requireEqual(t, w.Write(t.Context(), someRows(2, 0, 900, 4)), nil)
		testutil.ErrorContains(t, w.Write(t.Context(), spoil(someRows(2, 900, 5, 4))), want)
		_, err := w.Commit(t.Context())
		w.Close()
		requireEqual(t, errors.Is(err, ErrInvalid), true)
		requireEqual(t, testutil.Must(Open(t.Context(), lk, "v")).String(), "v@0")
	}
}

func TestRowsOfAnotherCheckpointNeedReplace(t *testing.T) {
	lk := datasettest.Lake(t)
	options := WriteOptions{Provenance: Provenance{Method: "embed", Run: "r", Checkpoint: "a"}}
	testutil.Must(Write(t.Context(), lk, "v", someRows(1, 0, 50, 4), options))
	testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{}))
	options.Provenance.Checkpoint = "b"
	_, err := NewWriter(t.Context(), lk, "v", options)
	testutil.ErrorContains(t, err, `made with the checkpoint "a", and these with "b"`)

	options.Replace = true
	requireEqual(t, testutil.Must(Write(t.Context(), lk, "v", someRows(1, 0, 7, 9), options)), Commit{
		View: "v", Version: 2, Written: 7, Removed: 50, Rows: 7,
	})
	v := testutil.Must(Open(t.Context(), lk, "v"))
	_, indexed := v.Index()
	requireEqual(t, []any{v.Provenance().Checkpoint, v.Features()[1].Dim, indexed}, []any{"b", 9, false})
	requireEqual(t, testutil.Must(Open(t.Context(), lk, "v@1")).Features()[1].Dim, 4)
}

func TestRacingWritersLeaveEachKeyOnce(t *testing.T) {
	lk := datasettest.Lake(t)
	var writers sync.WaitGroup
	for i := range 8 {
		writers.Go(func() {
			if _, err := Write(t.Context(), lk, "v", someRows(uint64(i), 100*i, 300, 4), WriteOptions{}); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	keys := testutil.Must(testutil.Must(Open(t.Context(), lk, "v")).Read(t.Context(), Query{}))[0].Strings
	slices.SortFunc(keys, window.CompareIDs)
	requireEqual(t, keys, someRows(0, 0, 1000, 1)[0].Strings)
}

func TestForgottenSubjectsAreLeftOut(t *testing.T) {
	lk := datasettest.Lake(t)
	requireEqual(t, lk.MarkForgotten(t.Context(), "c/s000"), nil)
	var warnings []string
	w := testutil.Must(NewWriter(t.Context(), lk, "v", WriteOptions{Warn: func(message string) {
		warnings = append(warnings, message)
	}}))
	defer w.Close()
	requireEqual(t, w.Write(t.Context(), someRows(1, 0, 300, 4)), nil)
	requireEqual(t, lk.MarkForgotten(t.Context(), "c/s002"), nil)
	testutil.Must(w.Commit(t.Context()))
	subjects := testutil.Must(testutil.Must(Open(t.Context(), lk, "v")).Read(t.Context(),
		Query{Columns: []string{SubjectID}}))[0].Strings
	requireEqual(t, slices.Compact(subjects), []string{"c/s001"})
	requireEqual(t, warnings, []string{"left out 200 rows of subjects that this lake has forgotten"})
}
