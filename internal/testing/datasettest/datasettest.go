// Package datasettest writes synthetic datasets for tests and benchmarks, without any EDF file.
package datasettest

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards/window"
)

// Options describes a dataset. The zero value gives 10 subjects with one recording of 12 windows.
//
// Subject i is CORPUS/sNNNN and its recording j is CORPUS/sNNNNrJ. Of every five subjects, the
// fourth is in the split val and the fifth in test.
type Options struct {
	Layout       shardfile.Layout // 4 channels, 64 samples, 64 Hz, float32 and no overlap, where left zero
	Recipe       string           // the property eeglake.recipe; "{}" if empty
	Corpus       string           // "synthetic" if empty
	FirstSubject int              // to add further subjects to a dataset
	Subjects     int
	Recordings   int      // of each subject
	Windows      int      // of each recording
	Labels       []string // given to a recording's windows in turn; nil for none
	GroupRows    int      // the most windows in a row group; 0 for about 2 MB
	Compress     bool
	// Caps makes the dataset native. Its subjects wear these in turn.
	Caps []*window.ChannelSet

	// Edit may change a window, whose signal is that of [Signal], or drop it by returning false.
	Edit func(row *shardfile.Row, signal []float32) (keep bool)
}

// Start is the clock time at which every recording starts.
var Start = time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)

// Lake returns an empty lake in a temporary folder.
func Lake(t testing.TB) *lake.Lake {
	t.Helper()
	l, err := lake.Open(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// Create is [Write] for tests.
func Create(t testing.TB, l *lake.Lake, name string, o Options) *table.Snapshot {
	t.Helper()
	snapshot, err := Write(t.Context(), l, name, o)
	if err != nil {
		t.Fatal(err)
	}
	return snapshot
}

// Signal fills dst with a window's samples: uniform noise in [-1, 1) that depends only on its key.
func Signal(dst []float32, windowID string) {
	seed := fnv.New64a()
	seed.Write([]byte(windowID))
	random := rand.NewPCG(seed.Sum64(), 0)
	for i := range dst {
		dst[i] = float32(int32(random.Uint64())>>8) / (1 << 23)
	}
}

// Write adds recordings to a dataset in one commit, after creating it if need be. Each subject
// gets a shard.
func Write(ctx context.Context, l *lake.Lake, name string, o Options) (*table.Snapshot, error) {
	o.fillDefaults()
	t, err := inner.Of(l).Table(lake.Dataset, name)
	if err != nil {
		return nil, err
	}
	if _, err := t.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		if s.Exists() {
			return nil, nil
		}
		return catalog.Create(ctx, t, o.Layout, o.Recipe, nil)
	}); err != nil {
		return nil, err
	}
	g := generator{Options: o}
	for i := range o.Subjects {
		if err := g.writeSubject(ctx, t, o.FirstSubject+i); err != nil {
			return nil, err
		}
	}
	return t.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		c, err := catalog.Open(ctx, s)
		if err != nil {
			return nil, err
		}
		return c.Change(ctx, "ingest", g.update)
	})
}

func (o *Options) fillDefaults() {
	l := &o.Layout
	l.Native = o.Caps != nil
	if l.Channels == nil && !l.Native {
		l.Channels = []string{"C3", "C4", "O1", "O2"}
	}
	l.Samples = cmp.Or(l.Samples, 64)
	l.Rate = cmp.Or(l.Rate, 64)
	l.DType = cmp.Or(l.DType, shardfile.Float32)
	l.Stride = cmp.Or(l.Stride, l.Seconds())
	o.Recipe = cmp.Or(o.Recipe, "{}")
	o.Corpus = cmp.Or(o.Corpus, "synthetic")
	o.Subjects = cmp.Or(o.Subjects, 10)
	o.Recordings = cmp.Or(o.Recordings, 1)
	o.Windows = cmp.Or(o.Windows, 12)
}

type generator struct {
	Options
	buffer *shardfile.Buffer
	update catalog.Update
}

func (g *generator) writeSubject(ctx context.Context, t *table.Table, subject int) error {
	w, err := shardfile.Create(ctx, t.Bucket(), g.Layout)
	if err != nil {
		return err
	}
	defer w.Abort()
	w.Compress = g.Compress
	g.prepareBuffer(subject)
	identity := shardfile.Identity{
		Corpus: g.Corpus, SubjectID: fmt.Sprintf("%s/s%04d", g.Corpus, subject),
		Split: []string{"train", "train", "train", "val", "test"}[subject%5],
	}
	if subject%2 == 0 {
		identity.Age = new(float64(20 + subject%60))
		identity.Sex = "F"
	}
	for i := range g.Recordings {
		identity.RecordingID = fmt.Sprintf("%sr%d", identity.SubjectID, i)
		identity.SessionID = identity.RecordingID
		if err := g.writeRecording(w, identity); err != nil {
			return err
		}
	}
	shard, err := w.Close()
	g.update.Shards = append(g.update.Shards, shard)
	return err
}

func (g *generator) prepareBuffer(subject int) {
	layout := g.Layout
	var set *window.ChannelSet
	if layout.Native {
		set = g.Caps[subject%len(g.Caps)]
		layout.Channels = set.Names
	}
	if g.buffer == nil || !g.buffer.Fits(layout) {
		g.buffer = shardfile.NewBuffer(layout)
	}
	g.buffer.UseChannels(set)
}

func (g *generator) writeRecording(w *shardfile.Writer, identity shardfile.Identity) error {
	file := catalog.File{Identity: identity, Path: "/" + identity.RecordingID + ".edf", Outcome: catalog.OK,
		SourceRate: g.Layout.Rate}
	file.Labels = map[string]int64{}
	g.buffer.Reset(identity, Start)
	for i := range g.Windows {
		if label, kept := g.addWindow(i); kept {
			file.WindowsKept++
			file.Labels[label]++
		}
		if g.buffer.Full() || g.buffer.Len() == g.GroupRows || i == g.Windows-1 {
			if err := w.Write(g.buffer); err != nil {
				return err
			}
			g.buffer.Reset(identity, Start)
		}
	}
	delete(file.Labels, "")
	file.SecondsKept = float64(file.WindowsKept) * g.Layout.Stride
	file.SecondsRead = file.SecondsKept
	g.update.Files = append(g.update.Files, file)
	return nil
}

func (g *generator) addWindow(i int) (label string, kept bool) {
	if len(g.Labels) > 0 {
		label = g.Labels[i%len(g.Labels)]
	}
	row, signal := g.buffer.Add(float64(i)*g.Layout.Stride, label)
	for c := range row.ChannelMask {
		row.ChannelMask[c] = true
		row.Offset[c] = 0
		row.Scale[c] = 50
		row.Quality.PeakToPeak[c] = 100
		row.Quality.MaxAbs[c] = 50
	}
	row.Quality.Amplitude = 50
	row.Quality.OK = true
	Signal(signal, row.WindowID)
	if g.Edit != nil && !g.Edit(row, signal) {
		g.buffer.DropLast()
		return "", false
	}
	return row.Label, true
}
