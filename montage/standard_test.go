package montage_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/montage"
)

var toMicrometres = cmpopts.EquateApprox(0, 1e-6)

func TestStandardPositionsAreMNEs(t *testing.T) {
	var mne map[string][3]float64
	testutil.Oracle(t, &mne, "testdata/mne_standard.py")
	if len(mne) < 340 {
		t.Fatalf("MNE's table has %d sites", len(mne))
	}
	for name, want := range mne {
		if got, _ := montage.StandardPosition(name); !cmp.Equal(want, got, toMicrometres) {
			t.Errorf("%s is at %v, want %v", name, got, want)
		}
	}
}

func TestAPairLiesAtItsMidpoint(t *testing.T) {
	c3, _ := montage.StandardPosition("EEG C3-REF")
	t7, _ := montage.StandardPosition("T7")
	got, _ := montage.StandardPosition("T3-C3")
	if want := [3]float64{(c3[0] + t7[0]) / 2, (c3[1] + t7[1]) / 2, (c3[2] + t7[2]) / 2}; !cmp.Equal(want, got, toMicrometres) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, unknown := range []string{"ECG", "E12", "C3-X9", ""} {
		if at, ok := montage.StandardPosition(unknown); ok {
			t.Errorf("%q is at %v", unknown, at)
		}
	}
}
