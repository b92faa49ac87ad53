package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// With 70,000 recordings, these give 1.05 million row groups and 18.9 million windows.
const (
	groupsPerRecording   = 15
	windowsPerGroup      = 18
	windowsPerRecording  = groupsPerRecording * windowsPerGroup
	recordingsPerSubject = 5
	recordingsPerCommit  = 700
	dimensions           = 4
)

const recipeText = "{montage: [C3], rate: 2, bandpass: null, notch: null, window: {seconds: 5}, scale: {method: none}}"

var layout = shardfile.Layout{Channels: []string{"C3"}, Samples: 10, Rate: 2, Stride: 5, DType: shardfile.Float32}

// All recordings start at one time, as anonymised ones do. That is the hardest case for a join.
var startTime = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// identityOf gives ids of one length, so that a shard becomes another's by replacing them.
func identityOf(recording int) shardfile.Identity {
	subject := recording / recordingsPerSubject
	return shardfile.Identity{
		Corpus: "tueg", Split: "train", SubjectID: fmt.Sprintf("pat/%08d", subject), SessionID: fmt.Sprintf("s/%08d_s001", subject),
		RecordingID: fmt.Sprintf("tueg/%08d_s001_t%03d", subject, recording%recordingsPerSubject),
	}
}

// buildOnce goes on where an earlier call was stopped.
func buildOnce(ctx context.Context, dir string, files int) error {
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	log.Printf("building %s", dir)
	partial := dir + ".partial"
	lk, err := lake.Open(ctx, partial)
	if err != nil {
		return err
	}
	var both errgroup.Group
	both.Go(func() error { return buildDataset(ctx, lk, files) })
	both.Go(func() error { return buildView(ctx, lk, files) })
	if err := both.Wait(); err != nil {
		return err
	}
	// A last write names the view's source, as embed would have.
	dataset, err := shards.Open(ctx, lk, "tueg")
	if err != nil {
		return err
	}
	if err := writeRows(ctx, lk, files-1, files, dataset.Pin()); err != nil {
		return err
	}
	return os.Rename(partial, dir)
}

func buildDataset(ctx context.Context, lk *lake.Lake, files int) error {
	t, err := inner.Of(lk).Table(lake.Dataset, "tueg")
	if err != nil {
		return err
	}
	r, err := recipe.Parse([]byte(recipeText))
	if err != nil {
		return err
	}
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	built, err := t.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		if s.Exists() {
			return nil, nil
		}
		return catalog.Create(ctx, t, layout, string(text), nil)
	})
	if err != nil {
		return err
	}
	model, err := newModelShard(ctx, t)
	for first := len(built.Files); first < files && err == nil; first += recordingsPerCommit {
		err = model.commitCopies(ctx, t, first, min(first+recordingsPerCommit, files))
	}
	return err
}

// A modelShard is that of recording 0. Encoding a million row groups would take minutes.
type modelShard struct {
	shardfile.Shard
	bytes []byte
}

func newModelShard(ctx context.Context, t *table.Table) (*modelShard, error) {
	w, err := shardfile.Create(ctx, t.Bucket(), layout)
	if err != nil {
		return nil, err
	}
	defer w.Abort()
	buffer := shardfile.NewBuffer(layout)
	random := rand.New(rand.NewPCG(1, 1))
	for group := range groupsPerRecording {
		buffer.Reset(identityOf(0), startTime)
		for i := range windowsPerGroup {
			row, signal := buffer.Add(float64(group*windowsPerGroup+i)*layout.Stride, labelOf(group*windowsPerGroup))
			row.ChannelMask[0] = true
			row.Scale[0] = 1
			row.Quality.OK = true
			for j := range signal {
				signal[j] = float32(20 * random.NormFloat64())
			}
		}
		if err := w.Write(buffer); err != nil {
			return nil, err
		}
	}
	m := &modelShard{}
	if m.Shard, err = w.Close(); err != nil {
		return nil, err
	}
	if m.bytes, err = t.Bucket().Get(ctx, m.Path); err != nil {
		return nil, err
	}
	return m, t.Bucket().Delete(ctx, m.Path)
}

func labelOf(number int) string {
	if number/windowsPerGroup < groupsPerRecording/2 {
		return "awake"
	}
	return "asleep"
}

// copyFor writes the model with another recording's ids, and the checksums that go with them.
func (m *modelShard) copyFor(dir string, who shardfile.Identity) (shardfile.Shard, error) {
	model := identityOf(0)
	data := bytes.ReplaceAll(m.bytes, []byte(model.RecordingID), []byte(who.RecordingID))
	data = bytes.ReplaceAll(data, []byte(model.SubjectID), []byte(who.SubjectID))
	data = bytes.ReplaceAll(data, []byte(model.SessionID), []byte(who.SessionID))
	shard := shardfile.Shard{Path: table.NewPath("part-", ".parquet"), Size: m.Size, Groups: slices.Clone(m.Groups)}
	last := &shard.Groups[len(shard.Groups)-1]
	footer := int64(xxh3.Hash(data[last.Offset+int64(last.Bytes()):]))
	for i := range shard.Groups {
		g := &shard.Groups[i]
		g.Identity = who
		g.Shard = shard.Path
		g.Checksum = int64(xxh3.Hash(data[g.Offset:][:g.MetaBytes]))
		g.FooterChecksum = footer
	}
	return shard, os.WriteFile(filepath.Join(dir, shard.Path), data, 0o644)
}

func (m *modelShard) commitCopies(ctx context.Context, t *table.Table, from, to int) error {
	var u catalog.Update
	for recording := from; recording < to; recording++ {
		who := identityOf(recording)
		shard, err := m.copyFor(t.Bucket().String(), who)
		if err != nil {
			return err
		}
		u.Shards = append(u.Shards, shard)
		u.Files = append(u.Files, catalogRow(who))
		u.Profiles = append(u.Profiles, catalog.Profile{
			RecordingID: who.RecordingID,
			Histogram:   slices.Repeat([]float32{1}, profile.HistogramBins), Spectrum: slices.Repeat([]float32{1}, 129),
		})
	}
	_, err := t.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		c, err := catalog.Open(ctx, s)
		if err != nil {
			return nil, err
		}
		return c.Change(ctx, "ingest", u)
	})
	return err
}

func catalogRow(who shardfile.Identity) catalog.File {
	digest := fmt.Sprintf("%x", xxh3.HashString128(who.RecordingID).Bytes())
	seconds := windowsPerRecording * layout.Stride
	awake := int64(groupsPerRecording / 2 * windowsPerGroup)
	return catalog.File{
		Identity: who, Path: "/data/tuh_eeg/v2.0.1/edf/000/01_tcp_ar/" + who.RecordingID + ".edf", Size: 25e6,
		Stamp: digest[:19], Checksum: digest, Fingerprint: digest, MetadataDigest: digest[:16], Outcome: catalog.OK, SourceRate: 256,
		Account: catalog.Account{
			SecondsRead: seconds + 2, SecondsKept: seconds, SecondsDropped: map[string]float64{"remainder": 2},
			WindowsKept: windowsPerRecording, Labels: map[string]int64{"awake": awake, "asleep": windowsPerRecording - awake},
		},
	}
}

func buildView(ctx context.Context, lk *lake.Lake, files int) error {
	first := 0
	if built, err := featurestore.Open(ctx, lk, "emb"); err == nil {
		first = built.Len() / windowsPerRecording
	}
	for ; first < files; first += 5 * recordingsPerCommit {
		if err := writeRows(ctx, lk, first, min(first+5*recordingsPerCommit, files)); err != nil {
			return err
		}
	}
	return nil
}

// writeRows commits some recordings' rows, with the columns that embed writes.
func writeRows(ctx context.Context, lk *lake.Lake, from, to int, sources ...lake.Pin) error {
	provenance := featurestore.Provenance{Method: "import", Sources: sources}
	w, err := featurestore.NewWriter(ctx, lk, "emb", featurestore.WriteOptions{Provenance: provenance})
	if err != nil {
		return err
	}
	defer w.Close()
	random := rand.New(rand.NewPCG(2, uint64(from)))
	windows := make([]shards.Window, windowsPerRecording)
	vectors := make([]float32, windowsPerRecording*dimensions)
	for recording := from; recording < to; recording++ {
		who := identityOf(recording)
		for i := range windows {
			start := time.Duration(i) * 5 * time.Second
			windows[i] = shards.Window{
				WindowID: window.ID(who.RecordingID, start.Seconds()), Identity: who, Label: labelOf(i),
				StartSeconds: start.Seconds(), StartTime: startTime.Add(start),
			}
		}
		for i := range vectors {
			vectors[i] = random.Float32()
		}
		rows := append(featurestore.WindowRows(windows, layout), frame.NewVectors(featurestore.Embedding, dimensions, vectors))
		if err := w.Write(ctx, rows); err != nil {
			return err
		}
	}
	_, err = w.Commit(ctx)
	return err
}
