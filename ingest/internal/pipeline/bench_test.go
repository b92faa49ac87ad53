package pipeline

import (
	"bytes"
	"testing"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// BenchmarkRun is for profiling one worker without storage; bench/ingest times the whole program.
func BenchmarkRun(b *testing.B) {
	var data bytes.Buffer
	if err := synth.Write(&data, synth.Recording{Seconds: 1200, Channels: synth.TempleChannels("REF"), Alpha: 8}); err != nil {
		b.Fatal(err)
	}
	for _, name := range []string{"femba", "hojjati", "cbramod"} {
		b.Run(name, func(b *testing.B) {
			r, err := recipe.Load(name)
			testutil.OK(b, err)
			p, err := New(r)
			testutil.OK(b, err)
			for b.Loop() {
				_, err := p.Run(b.Context(), input(b, data.Bytes()), func(*shardfile.Buffer) error { return nil })
				testutil.OK(b, err)
			}
		})
	}
}
