package report

import (
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
)

func TestADataCardShowsEachCap(t *testing.T) {
	lk := datasettest.Lake(t)
	recipe := `{"montage": "native", "rate": 64, "window": {"seconds": 1}}`
	datasettest.Create(t, lk, "d", datasettest.Options{Caps: datasettest.Caps, Subjects: 4, Recipe: recipe})
	text := body(t, lk, lake.Dataset, "d")
	expect(t, text, "up to 10 channels", "3 channels in 2 recordings", "Without a position: E2", "its own EEG channels (3 to 10)")
	if strings.Contains(text, ">#1<") {
		t.Error("a trace is named by its place")
	}
}
