package ingest

import (
	"context"
	"math"
	"sync"

	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/lake"
)

// Forecast says what Run would do, as far as headers and sidecars tell. It has no label counts.
type Forecast struct {
	Dataset string `json:"dataset"`
	Totals
	Hours       float64 `json:"hours"`        // SecondsRead in hours
	SourceBytes int64   `json:"source_bytes"` // of the files that would be opened
	Bytes       int64   `json:"bytes"`        // of the shards, before compression
	// FilesUncertain counts the files whose windows depend on annotations, gaps or samples, and so
	// are only estimated.
	FilesUncertain int            `json:"files_uncertain"`
	Recipe         *recipe.Recipe `json:"recipe"`
}

const (
	// A row's columns other than the signal take about this much, by the row and by the channel.
	rowBytes, channelBytes = 250, 26

	remotePreviewWorkers = 32 // they only wait for requests
)

// Preview is a dry run: it reads no samples and writes nothing. If every file would fail, it
// returns the forecast and [ErrNothingRead].
func Preview(ctx context.Context, lk *lake.Lake, source, name string, opts Options) (*Forecast, error) {
	j, err := newJob(ctx, lk, source, name, opts)
	if err != nil {
		return nil, err
	}
	f := &Forecast{Dataset: name, Totals: j.dataset.result.Totals, Recipe: j.dataset.recipe}
	for i := range j.settled {
		if !j.settled[i].OnlyBackground {
			f.add(&j.settled[i].File)
		}
	}
	workers := j.pool
	if !isLocal(j.source.bucket) {
		workers.Workers = max(workers.Workers, remotePreviewWorkers)
	}
	var mu sync.Mutex
	total := sizeOf(j.tasks)
	err = workers.each(ctx, len(j.tasks), func(ctx context.Context, w *worker, i int) error {
		row, bytes, certain, err := w.preview(ctx, j.tasks[i])
		if err != nil {
			row, err = w.source.failure(ctx, j.tasks[i], err)
		}
		mu.Lock()
		defer mu.Unlock()
		f.add(&row)
		if !certain && row.Outcome == catalog.OK {
			f.FilesUncertain++
		}
		f.SourceBytes += row.Size
		f.Bytes += bytes
		workers.Progress(f.SourceBytes, total)
		return err
	})
	if err != nil {
		return nil, err
	}
	f.Hours = f.SecondsRead / 3600
	clear(f.Labels)
	f.sortProblems()
	j.opts.warnOfDoubts(&f.Totals)
	return f, nothingRead(&f.Totals)
}

// preview returns the row that a file would get, the size of its windows, and whether its header is
// enough to tell.
func (w *worker) preview(ctx context.Context, t task) (row catalog.File, bytes int64, certain bool, err error) {
	f, err := w.open(ctx, t, true)
	if err != nil {
		return row, 0, false, err
	}
	defer f.Close()
	report, err := w.pipeline.Preview(f.input)
	if err != nil {
		return row, 0, false, err
	}
	r := w.recipe
	header := f.input.Recording.Header()
	needsEvents := len(r.Window.Events) > 0 || len(r.Crop.Around) > 0 || r.Labels.Unlabelled == recipe.Drop
	eventsUnread := header.EventsAmongSamples && len(f.input.Events) == 0
	guessed := needsEvents && eventsUnread
	if guessed {
		keepUnlabelled(&report.Account, r.Window.Seconds)
	}
	row = w.source.row(t)
	f.fillRow(&row, report)
	layout := pipeline.Layout(r)
	bytes = row.WindowsKept * int64(rowBytes+report.Channels*(channelBytes+layout.Samples*layout.DType.Bytes()))
	return row, bytes, !header.GapsAmongSamples && !guessed && r.Outliers.Policy != recipe.Drop, nil
}

// keepUnlabelled supposes that windows will cover the time that was dropped for want of events.
func keepUnlabelled(a *windows.Account, windowSeconds float64) {
	for _, reason := range []windows.Reason{windows.Unlabelled, windows.BetweenWindows} {
		a.SecondsKept += a.SecondsDropped[reason]
		a.WindowsKept += max(a.WindowsDropped[reason], int64(math.Floor(a.SecondsDropped[reason]/windowSeconds)))
		delete(a.SecondsDropped, reason)
		delete(a.WindowsDropped, reason)
	}
}
