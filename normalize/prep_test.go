package normalize_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/normalize"
)

type prepCase struct {
	Rate     float64     `json:"rate"`
	Channels [][]float32 `json:"channels"`
}

// healthyCap has 21 channels of 20 s that share a random walk.
func healthyCap(rate float64) prepCase {
	random := rand.New(rand.NewPCG(3, 4))
	shared := make([]float64, int(20*rate))
	for i := 1; i < len(shared); i++ {
		shared[i] = 0.95*shared[i-1] + 5*random.NormFloat64()
	}
	c := prepCase{Rate: rate}
	for range 21 {
		gain := 0.8 + 0.4*random.Float64()
		own := 2 + 2*random.Float64()
		x := make([]float32, len(shared))
		for i := range x {
			x[i] = float32(100 + gain*shared[i] + own*random.NormFloat64())
		}
		c.Channels = append(c.Channels, x)
	}
	return c
}

// faultyCap's first channels are flat, deviant, noisy and uncorrelated.
func faultyCap(rate float64) prepCase {
	c := healthyCap(rate)
	clear(c.Channels[0])
	for i := range c.Channels[1] {
		c.Channels[1][i] *= 10
		c.Channels[2][i] += float32(8 * math.Sin(2*math.Pi*60*float64(i)/rate))
	}
	slices.Reverse(c.Channels[3])
	return c
}

func realCap(t *testing.T, subject, run string) prepCase {
	data, err := os.ReadFile(testutil.Data(t, "eegmmidb", subject, subject+run+".edf"))
	if err != nil {
		t.Fatal(err)
	}
	r, err := edf.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	c := prepCase{Rate: r.Rate(0)}
	for i := range r.Signals {
		x, err := r.ReadSignal(i)
		if err != nil {
			t.Fatal(err)
		}
		c.Channels = append(c.Channels, x[:int(30*c.Rate)])
	}
	return c
}

func TestPREPAgreesWithPyprep(t *testing.T) {
	cases := []prepCase{
		faultyCap(250), faultyCap(512), faultyCap(100),
		realCap(t, "S001", "R01"), realCap(t, "S003", "R04"), realCap(t, "S009", "R02"), realCap(t, "S013", "R08"),
	}
	type verdict struct {
		Faults                         string
		Deviation, Noise, Uncorrelated float64
	}
	var want [][]verdict
	testutil.Oracle(t, &want, "testdata/pyprep_verdicts.py", testutil.JSONFile(t, cases))

	var prep normalize.PREP
	for i, c := range cases {
		verdicts, err := prep.Judge(c.Channels, c.Rate)
		if err != nil {
			t.Fatal(err)
		}
		var got []verdict
		for _, v := range verdicts {
			got = append(got, verdict{v.Faults.String(), v.Deviation, v.Noise, v.Uncorrelated})
		}
		if diff := cmp.Diff(want[i], got, cmpopts.EquateApprox(1e-3, 1e-3)); diff != "" { // float32 filters
			t.Errorf("case %d: %s", i, diff)
		}
	}
}

func TestPREPFindsPlantedFaults(t *testing.T) {
	c := faultyCap(250)
	clear(c.Channels[4][1000:1500])
	c.Channels[5][7] = float32(math.NaN())
	for _, x := range c.Channels {
		clear(x[4750:]) // a pause of the whole recording is no dropout
	}
	verdicts, err := new(normalize.PREP).Judge(c.Channels, c.Rate)
	if err != nil {
		t.Fatal(err)
	}
	planted := []normalize.Faults{
		normalize.Flat, normalize.Deviant, normalize.Noisy, normalize.Uncorrelated, normalize.Dropout, normalize.Flat,
	}
	for i, v := range verdicts {
		if i < len(planted) && v.Faults&planted[i] == 0 || i >= len(planted) && v.Faults != 0 {
			t.Errorf("channel %d: %+v", i, v)
		}
	}
}

func TestPREPCondemnsNothingWithoutEvidence(t *testing.T) {
	x := healthyCap(250).Channels[0]
	for name, c := range map[string]prepCase{
		"no channels":    {250, nil},
		"two channels":   {250, faultyCap(250).Channels[2:4]},
		"equal channels": {250, [][]float32{x, x, x, x, x}},
		"under a second": {250, [][]float32{x[:9], x[9:18], x[18:27], x[27:36]}},
		"a slow signal":  {1, healthyCap(1).Channels},
	} {
		verdicts, err := new(normalize.PREP).Judge(c.Channels, c.Rate)
		if err != nil || slices.ContainsFunc(verdicts, func(v normalize.Verdict) bool { return v.Faults != 0 }) {
			t.Errorf("%s: %v, %v", name, verdicts, err)
		}
	}
}

func BenchmarkPREP(b *testing.B) {
	c := healthyCap(250)
	var prep normalize.PREP
	b.ReportAllocs()
	for b.Loop() {
		if _, err := prep.Judge(c.Channels, c.Rate); err != nil {
			b.Fatal(err)
		}
	}
}
