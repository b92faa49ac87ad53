package window_test

import (
	"slices"
	"testing"

	"github.com/eeglake/eeglake/shards/window"
)

func TestParseID(t *testing.T) {
	for _, c := range []struct {
		id, recording string
		milliseconds  int64
		ok            bool
	}{
		{window.ID("eegmmidb/S001R04", 4.9996), "eegmmidb/S001R04", 5000, true},
		{"lab/a@b@0", "lab/a@b", 0, true},
		{"lab/a@", "lab/a", 0, false},
		{"lab/a@1.5", "lab/a", 0, false},
		{"lab/a@-1", "lab/a", 0, false},
		{"@5", "", 0, false},
		{"5000", "", 0, false},
	} {
		recording, milliseconds, ok := window.ParseID(c.id)
		if recording != c.recording || milliseconds != c.milliseconds || ok != c.ok {
			t.Errorf("%q gave %q, %d, %v", c.id, recording, milliseconds, ok)
		}
	}
}

func TestCompareIDsPutsARecordingInOrderOfTime(t *testing.T) {
	want := []string{"a", "a@0", "a@900", "a@1000", "ab@5", "b"}
	got := slices.SortedFunc(slices.Values(slices.Sorted(slices.Values(want))), window.CompareIDs)
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
