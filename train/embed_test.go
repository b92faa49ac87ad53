package train

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

func TestEmbedResumesAndAddsOnlyNewWindows(t *testing.T) {
	lk := noiseLake(t)
	mustPretrain(t, lk, "run", tinyRun(1))
	ctx, cancel := context.WithCancel(t.Context())
	stopping := onGo
	stopping.Progress = func(_, _ int64) { cancel() }
	if _, err := Embed(ctx, lk, "run", "data", "view", stopping); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	expect := func(embedded, skipped int, version int64) {
		t.Helper()
		r := mustEmbed(t, lk, "run", "view", onGo)
		if r.Windows != embedded || r.Skipped != skipped || r.Version != version || r.Rows != embedded+skipped || r.Dim != 8 {
			t.Errorf("got %+v, want %d new and %d old rows in version %d", r, embedded, skipped, version)
		}
	}
	expect(22, 8, 1)
	expect(0, 30, 1)
	more := noiseData
	more.FirstSubject = 5
	more.Subjects = 1
	datasettest.Create(t, lk, "data", more)
	expect(6, 30, 2)
	mustEmbed(t, lk, "run", "fresh", onGo)
	AllClose(t, vectorsOf(t, lk, "view"), vectorsOf(t, lk, "fresh"), 1e-6)
}

func TestEmbedSurvivesTheFailureOfEachStorageOperation(t *testing.T) {
	testutil.Slow(t)
	base := buckettest.Folder(t)
	options := onGo
	options.Batch = 16
	options.CommitEvery = time.Nanosecond
	datasettest.Create(t, lake.New(base), "data", noiseData)
	mustPretrain(t, lake.New(base), "run", tinyRun(1, "encoder.layers=0"))
	clean := lake.New(buckettest.Copy(t, base))
	mustEmbed(t, clean, "run", "view", options)
	want := vectorsOf(t, clean, "view")

	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		b := buckettest.Copy(t, base)
		if _, err := Embed(t.Context(), lake.New(fault.Wrap(b)), "run", "data", "view", options); err != nil && !fault.Fired() {
			t.Fatal(err)
		}
		lk := lake.New(b)
		if exists, _ := lk.Exists(t.Context(), lake.View, "view"); exists {
			snapshot, err := lk.Snapshot(t.Context(), lake.View, "view")
			Must(t, err)
			for _, file := range snapshot.Files {
				Must(t, snapshot.Table.CheckFile(t.Context(), file))
			}
			if rows := len(vectorsOf(t, lk, "view")); rows != 16 && rows != 30 {
				t.Fatalf("the view has %d rows, which no commit left", rows)
			}
		}
		mustEmbed(t, lk, "run", "view", options)
		AllClose(t, vectorsOf(t, lk, "view"), want, 1e-6)
	})
}

func TestEmbedRefusesOtherPreprocessingUnlessForced(t *testing.T) {
	lk := datasettest.Lake(t)
	for name, recipe := range map[string]string{
		"data":       `{"name":"a","notch":60,"scale":{"fitted":{"offset":[1]}},"window":{"seconds":1,"stride":1}}`,
		"alike":      `{"name":"b","notch":60,"scale":{"fitted":{"offset":[1]}},"window":{"seconds":1,"stride":0.5},"split":{"val":0}}`,
		"other-data": `{"name":"a","notch":50,"scale":{"fitted":{"offset":[2]}},"window":{"seconds":1,"stride":1}}`,
	} {
		data := noiseData
		data.Recipe = recipe
		datasettest.Create(t, lk, name, data)
	}
	mustPretrain(t, lk, "run", tinyRun(1))
	_, err := Embed(t.Context(), lk, "run", "alike", "a", onGo)
	Must(t, err)
	_, err = Embed(t.Context(), lk, "run", "other-data", "b", onGo)
	testutil.ErrorContains(t, err, "notch: 60 → 50", "fitted on different data", "--like data@", "--force")

	forced := onGo
	warned := false
	forced.Force = true
	forced.Warn = func(string) { warned = true }
	if r, err := Embed(t.Context(), lk, "run", "other-data", "b", forced); err != nil || r.Rows != 30 || !warned {
		t.Errorf("with force: %+v, %v, warned: %t", r, err, warned)
	}
	datasettest.Create(t, lk, "wider", datasettest.Options{})
	_, err = Embed(t.Context(), lk, "run", "wider", "c", forced)
	testutil.ErrorContains(t, err, "encoder.channel_embed", "[3 8]")

	mustPretrain(t, lk, "second", tinyRun(2))
	_, err = Embed(t.Context(), lk, "second", "data", "a", onGo)
	testutil.ErrorContains(t, err, "--replace")
}

func TestPoolings(t *testing.T) {
	lk := noiseLake(t)
	mustPretrain(t, lk, "run", tinyRun(1, "encoder.patch=64")) // one token for each channel
	batch := Noise(inputOf(noiseData.Layout), 1, 0)
	embed := func(pooling string) []float32 {
		e, err := LoadEncoder(t.Context(), lk, "run", EncoderOptions{Backend: "go", Pooling: pooling})
		Must(t, err)
		defer e.Close()
		vector, _, err := e.Embed(noiseData.Layout, batch.Signal, []bool{true, false, true})
		Must(t, err)
		return vector
	}
	channels := embed("channel")
	mean := make([]float32, 8)
	for i := range mean {
		mean[i] = (channels[i] + channels[16+i]) / 2
	}
	Close(t, "the absent channel", channels[8:16], make([]float32, 8), 0)
	Close(t, "the first token", embed("first"), channels[:8], 1e-6)
	Close(t, "the mean", embed("mean"), mean, 1e-6)

	mustPretrain(t, lk, "eegnet", PretrainOptions{Model: "eegnet", Backend: "go", Batch: 4, Set: []string{"steps=0"}})
	options := onGo
	options.Pooling = "channel"
	_, err := Embed(t.Context(), lk, "eegnet", "data", "view", options)
	testutil.ErrorContains(t, err, "use --pooling mean or first")
}

func TestWhatAnAbsentChannelHoldsDoesNotReachTheEmbedding(t *testing.T) {
	lk := datasettest.Lake(t)
	data := noiseData
	data.Layout = shardfile.Layout{Channels: []string{"C3", "Cz", "Fp1-F7"}, Rate: 200, Samples: 600}
	data.Windows = 1
	datasettest.Create(t, lk, "data", data)
	for _, model := range smallModels {
		mustPretrain(t, lk, model, PretrainOptions{Model: model, Backend: "go", Batch: 2, Set: []string{"steps=0"}})
		e, err := LoadEncoder(t.Context(), lk, model, EncoderOptions{Backend: "go", Batch: 1})
		Must(t, err)
		embed := func(present bool, junk float32) []float32 {
			batch := Noise(inputOf(data.Layout), 1, 0)
			Absent(batch, 1, junk)
			vector, _, err := e.Embed(data.Layout, batch.Signal, []bool{true, present, true})
			Must(t, err)
			return vector
		}
		if want := embed(false, 0); !slices.Equal(embed(false, float32(math.NaN())), want) || slices.Equal(embed(true, 3), want) {
			t.Errorf("%s reads an absent channel, or ignores a present one", model)
		}
		e.Close()
	}
}

var smallModels = []string{
	"mest-tiny", "femba-mini", "labram-mini", "eegpt-tiny1", "bendr-mini", "eegnet", "brainbert-mini", "jaeger-mini", "hojjati-mini",
}
