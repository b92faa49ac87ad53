package main

import (
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/shards"
)

func TestPrintsEachChannelsRMS(t *testing.T) {
	l := datasettest.Lake(t)
	datasettest.Create(t, l, "d", datasettest.Options{Windows: 200, Edit: func(w *shards.Window, _ []float32) bool {
		w.Scale[1] = 10
		w.ChannelMask[2] = false
		w.ChannelMask[3] = false
		return true
	}})
	var out strings.Builder
	// Noise that is uniform within ±a has an RMS of a/√3.
	if err := run(t.Context(), &out, l.Location(), "d"); err != nil || out.String() != "C3          29 µV\nC4           6 µV\n" {
		t.Errorf("got %q, %v", &out, err)
	}
}
