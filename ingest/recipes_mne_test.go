package ingest_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestEveryRecipeAgreesWithMNE(t *testing.T) {
	// Tolerances are for the worst sample, as a share of the RMS.
	const usual = 1e-4
	tolerances := map[string]float64{
		"hojjati": 2e-3, // MNE's table gives positions to four decimals, and the Laplacian magnifies that
		"sleep":   5e-3, // percentiles from a sketch, against NumPy's exact ones
	}
	// The files are short, have no sleep stages, and hardly a window under CBraMod's 100 µV.
	overrides := map[string][]string{
		"sleep": {"labels.unlabelled=keep"}, "cbramod": {"outliers.uv=400"},
		"reve": {"montage=10-20", "outliers={policy: keep}"},
	}

	source := t.TempDir()
	location := t.TempDir()
	args := []string{location}
	for _, name := range []string{"S001R04.edf", "S002R02.edf", "S005R08.edf"} {
		args = append(args, filepath.Join(source, name))
		if err := os.Symlink(testutil.Data(t, "eegmmidb", name[:4], name), args[len(args)-1]); err != nil {
			t.Fatal(err)
		}
	}
	lk, err := lake.Open(t.Context(), location)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range recipe.Names() {
		r, err := recipe.Load(name, append(overrides[name], "crop=null", "min_seconds=0")...)
		if err == nil {
			_, err = ingest.Run(t.Context(), lk, source, name, ingest.Options{Recipe: r})
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}

	var worst map[string]float64
	testutil.Oracle(t, &worst, "testdata/recipes_mne.py", args...)
	for _, name := range recipe.Names() {
		got, compared := worst[name]
		t.Logf("%s: %.1e", name, got)
		if !compared || got > max(usual, tolerances[name]) {
			t.Errorf("%s differs from MNE by %.1e of the RMS", name, got)
		}
	}
}
