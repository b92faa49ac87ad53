package ingest

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// currentReading numbers the rules by which this build understands names, labels and joins. Raise it
// when a correction changes the rows of a file that has not changed. Stored rows stay as they are
// until the user asks for them to be read again.
var currentReading int32 = 1

func readEarlier(old *catalog.State) bool { return old.Reading < currentReading }

// earlierReadings are the unchanged recordings of a job that were stored under earlier rules.
type earlierReadings struct {
	toCompare []task
	differ    []string // paths
}

// keep notes a recording that stays as it is. The readers of published corpora have not changed, so
// their files need no look.
func (e *earlierReadings) keep(t task, old *catalog.State, seen *seenFiles) {
	rec := t.Recording
	ownFiles := rec.Layout == corpus.Generic || rec.Layout == "bids" || rec.UserLabels
	if readEarlier(old) && ownFiles && !seen.readsAlike(old) {
		t.Previous = old
		e.toCompare = append(e.toCompare, t)
	}
}

// labelsReadAnew reports whether a recording's labels differ from the stored ones only because the
// same label file is understood better.
func (j *job) labelsReadAnew(t task, old, now *catalog.State) bool {
	rec := t.Recording
	return readEarlier(old) && j.labelsAreOld && rec.UserLabels && len(rec.Sidecars) == 0 &&
		sameFile(old, now) && old.ReadWith == now.ReadWith
}

// labelsPredate reports whether the job's label file was last written before the dataset was.
func (j *job) labelsPredate(ctx context.Context) bool {
	if j.opts.Corpus.Labels == "" || j.dataset.snapshot == nil {
		return false
	}
	b, key, err := bucket.OpenFile(ctx, j.opts.Corpus.Labels)
	if err != nil {
		return false
	}
	info, err := b.Stat(ctx, key)
	return err == nil && info.ModTime.Before(j.dataset.snapshot.Time)
}

// warnOfEarlierReadings names the stored recordings that this build would read differently. It goes
// by headers, events and amplitudes, and the local cache remembers those that are alike.
func (j *job) warnOfEarlierReadings(ctx context.Context) error {
	if err := j.compareReadings(ctx); err != nil {
		return err
	}
	if differ := j.earlier.differ; len(differ) > 0 {
		slices.Sort(differ)
		j.opts.warnf("%s stored by an earlier release, which misread some names, labels, joins or units: %s. The rows stay as "+
			"they are. "+
			"Run this command with --reread to replace them, or ingest into a new dataset, which also leaves out files that are refused",
			wording.Plural(len(differ), "recording was", "recordings were"), someFiles(differ))
	}
	return nil
}

func (j *job) compareReadings(ctx context.Context) error {
	tasks := j.earlier.toCompare
	if len(tasks) == 0 {
		return nil
	}
	c, err := catalog.Open(ctx, j.dataset.snapshot)
	if err != nil {
		return err
	}
	files, err := c.Files(ctx)
	if err != nil {
		return err
	}
	stored := make(map[string]*catalog.File, len(files))
	for i := range files {
		stored[files[i].Key()] = &files[i]
	}
	var mu sync.Mutex
	var alike []*catalog.State
	err = j.pool.each(ctx, len(tasks), func(ctx context.Context, w *worker, i int) error {
		report, err := w.outline(ctx, tasks[i])
		old := stored[tasks[i].Recording.ID]
		mu.Lock()
		defer mu.Unlock()
		switch {
		case old == nil:
		case err == nil && readsAlike(old, report):
			alike = append(alike, tasks[i].Previous)
		default:
			j.earlier.differ = append(j.earlier.differ, old.Path)
		}
		return ctx.Err()
	})
	j.seen.rememberAlike(alike)
	return err
}

func (w *worker) outline(ctx context.Context, t task) (*pipeline.Report, error) {
	f, err := w.open(ctx, t, false)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return w.pipeline.Outline(ctx, f.input)
}

// readsAlike compares a stored row with an outline, which does not know the windows that are outliers.
func readsAlike(old *catalog.File, now *pipeline.Report) bool {
	outliers := old.WindowsDropped[windows.Outlier]
	sameLabels := maps.Equal(old.Labels, now.Labels)
	if outliers > 0 {
		sameLabels = true
		for label, count := range old.Labels {
			sameLabels = sameLabels && count <= now.Labels[label]
		}
	}
	implausible := slices.ContainsFunc(now.Repairs, func(r recording.Repair) bool { return r.Kind == "implausible_amplitude" })
	return !now.Joined && !now.Prefixed && !implausible && sameLabels &&
		old.WindowsKept+outliers == now.WindowsKept && slices.Equal(old.MissingChannels, now.Missing)
}
