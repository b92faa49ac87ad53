package montage_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/montage"
)

func TestAgreesWithMNE(t *testing.T) {
	names := parse(t, "10-20-21").Channels()
	var sites []map[string]any
	for _, name := range names {
		position, _ := montage.Position(name)
		sites = append(sites, map[string]any{"name": name, "position": position})
	}
	argument, err := json.Marshal(sites)
	if err != nil {
		t.Fatal(err)
	}
	var mne struct {
		Positions map[string][3]float64
		Biosemi64 []string
		Weights   map[string][][]float64
	}
	testutil.Oracle(t, &mne, "testdata/mne_weights.py", string(argument))

	if diff := cmp.Diff(mne.Biosemi64, parse(t, "biosemi64").Channels()); diff != "" {
		t.Error("biosemi64:", diff)
	}
	if len(mne.Positions) < 70 {
		t.Fatalf("MNE's table has %d sites", len(mne.Positions))
	}
	for name, want := range mne.Positions {
		got, ok := montage.Position(name)
		if landmark := slices.Contains([]string{"NAS", "LPA", "RPA"}, name); landmark {
			continue
		}
		if !ok || !cmp.Equal(want, got, cmpopts.EquateApprox(0, 1e-4)) { // the table has four decimals
			t.Errorf("%s is at %v, want %v", name, got, want)
		}
	}

	for name, c := range map[string]struct {
		montage   string
		reference montage.Reference
		policy    montage.BadChannelPolicy
	}{
		"average":                {"10-20-21", montage.Average, montage.Keep},
		"linked-ears":            {"10-20-21", montage.LinkedEars, montage.Keep},
		"laplacian":              {"10-20-21", montage.Laplacian, montage.Keep},
		"interpolate":            {"10-20-21", montage.AsRecorded, montage.Interpolate},
		"interpolate, average":   {"10-20-21", montage.Average, montage.Interpolate},
		"interpolate, laplacian": {"10-20-21", montage.Laplacian, montage.Interpolate},
		"mask, average":          {"10-20-21", montage.Average, montage.Mask},
		"pairs":                  {"Fp1-F7,T8-A2", montage.Average, montage.Keep},
	} {
		b := bind(t, c.montage, sources(names, "C3", "O2"), montage.Options{Reference: c.reference, BadChannels: c.policy})
		got := dense(b, len(names))
		want := mne.Weights[name]
		for i := range want {
			if c.policy == montage.Mask && b.Bad[i] {
				clear(want[i]) // MNE leaves a bad channel as it is
			}
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-6, 1e-7)); diff != "" { // float32 weights
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func dense(b *montage.Binding, sources int) [][]float64 {
	rows := make([][]float64, len(b.Terms))
	for i, terms := range b.Terms {
		rows[i] = make([]float64, sources)
		for _, term := range terms {
			rows[i][term.Source] = float64(term.Weight)
		}
	}
	return rows
}
