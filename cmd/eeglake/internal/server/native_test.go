package server

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestWindowsOfMixedCapsNameTheirChannels(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "caps", datasettest.Options{Caps: datasettest.Caps[:2], Subjects: 2})
	base, _ := start(t, lk, Options{})
	var answer struct {
		Windows []struct {
			Channels  []string
			Mask      []bool `json:"channel_mask"`
			Positions []*[3]float32
		}
	}
	for _, body := range []string{`{"limit": 1}`, `{"limit": 1, "columns": ["channels", "channel_mask", "positions"]}`} {
		_, text := call(t, base+"/v1/datasets/caps/windows", body)
		answer.Windows = nil
		testutil.OK(t, json.Unmarshal([]byte(text), &answer))
		got := answer.Windows[0]
		if !slices.Equal(got.Channels, []string{"C3", "CZ", "C4", "", ""}) || slices.Index(got.Mask, false) != 3 {
			t.Errorf("%s gave %+v", body, got)
		}
	}
	if at := answer.Windows[0].Positions; len(at) != 5 || at[0][0] > -0.06 || at[3] != nil {
		t.Errorf("the positions are %v", at)
	}
}
