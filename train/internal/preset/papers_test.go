package preset

import (
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/encoder"
)

func TestBrainBERTIsTrainedAsJaegerDid(t *testing.T) {
	c := testutil.Must(Resolve("brainbert", ""))
	if c.Steps != 200_000 || c.Schedule.At(c.Steps-1, c.Steps, nil) != 1 {
		t.Errorf("it has %d steps and the schedule %+v", c.Steps, c.Schedule)
	}
}

func TestJEPAAlwaysMatchesADecodersTokens(t *testing.T) {
	for _, p := range All() {
		if p.Family == "mest" && testutil.Must(Resolve(p.Name, "jepa")).Encoder.(*encoder.MEST).DecoderLayers == 0 {
			t.Errorf("%s has no decoder block", p.Name)
		}
	}
}
