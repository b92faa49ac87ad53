package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/text/labeltable"
)

// worker processes one file at a time, and keeps its buffers for the next.
type worker struct {
	*pool
	pipeline *pipeline.Pipeline
	ahead    readAhead
}

// openFile is a recording that is ready for the pipeline.
type openFile struct {
	*fileSet
	input   pipeline.Input
	details *corpus.Details
}

// open reads a file's header and what its corpus says about it.
func (w *worker) open(ctx context.Context, t task, headerOnly bool) (*openFile, error) {
	describe := w.source.DescribeRecording
	ahead := &w.ahead
	if headerOnly {
		describe = w.source.DescribeRecordingHeader
		ahead = nil
	}
	files, err := w.source.open(ctx, t.Recording, ahead)
	if err != nil {
		return nil, err
	}
	details, err := describe(ctx, *t.Recording, files.Reader)
	if err != nil {
		files.Close()
		return nil, err
	}
	in := pipeline.Input{
		Recording: files.Reader, Identity: t.identity(), Label: details.Label,
		Mains: details.Mains, BadChannels: details.BadChannels, LabelsMissing: details.LabelsMissing,
	}
	if w.recipe == nil || !w.recipe.Montage.IsNative() { // a montage has standard positions
		details.Repairs = slices.DeleteFunc(details.Repairs, func(r recording.Repair) bool {
			return strings.HasPrefix(r.Kind, corpus.PositionsRepair)
		})
	}
	in.Identity.Age = details.Age
	in.Events = withoutJoins(details)
	in.Joins = details.Joins
	in.Reviewed = details.Reviewed
	in.UserLabels = t.Recording.UserLabels
	in.EventsUnread = headerOnly
	// Where windows are cut at events, a start is that of the event.
	in.NamesWindows = details.WindowColumn == labeltable.Key ||
		details.WindowColumn != "" && w.recipe != nil && len(w.recipe.Window.Events) == 0
	in.Identity.Sex = details.Sex
	return &openFile{files, in, details}, nil
}

// withoutJoins returns the events that can be labels.
func withoutJoins(d *corpus.Details) []recording.Event {
	if len(d.Joins) == 0 {
		return d.Events
	}
	isMark := map[string]bool{}
	for _, join := range d.Joins {
		isMark[join.Label] = true
	}
	return slices.DeleteFunc(slices.Clone(d.Events), func(e recording.Event) bool { return isMark[e.Label] })
}

// digest sums up everything besides the file's bytes that its rows depend on.
func (f *openFile) digest(native bool) (string, error) {
	hash := xxh3.New()
	details := *f.details
	details.Repairs = nil // they may name paths
	if err := json.NewEncoder(hash).Encode(details); err != nil {
		return "", err
	}
	for _, signal := range f.input.Recording.Header().Signals {
		fmt.Fprintf(hash, "%q%q", signal.Label, signal.Unit) // the corpus may have corrected them
		if native {
			fmt.Fprint(hash, signal.Kind, signal.Position)
		}
	}
	return fmt.Sprintf("xxh3:%016x", hash.Sum64()), nil
}

// render writes a file's windows to shards, which the caller closes. A file that fails gives an
// outcome that says so, and no shards; an error ends the job.
func (w *worker) render(ctx context.Context, t task) (outcome, *shardSet, error) {
	return w.tryRender(ctx, t, false)
}

func (w *worker) tryRender(ctx context.Context, t task, skipMissing bool) (outcome, *shardSet, error) {
	shards := &shardSet{ctx: ctx, folder: w.shards, layout: pipeline.Layout(w.recipe), compress: w.compress}
	sink := shards.write
	if w.unfitted {
		sink = func(*shardfile.Buffer) error {
			return errors.New("it has windows, but none was in the sample for the scaler; " +
				"ingest again, or choose another scale.scope")
		}
	}
	o, err := w.read(ctx, t, skipMissing, sink)
	if err == nil {
		o.File.ClippedSamples = shards.clipped
		return o, shards, nil
	}
	shards.discard()
	if shards.err != nil {
		return outcome{}, nil, shards.err
	}
	if errors.Is(err, pipeline.ErrMissingSamples) && !skipMissing {
		return w.tryRender(ctx, t, true)
	}
	row, err := w.source.failure(ctx, t, err)
	return outcome{File: row}, shards, err
}

func (w *worker) read(ctx context.Context, t task, skipMissing bool, sink pipeline.Sink) (outcome, error) {
	o := outcome{File: w.source.row(t)}
	f, err := w.open(ctx, t, false)
	if err != nil {
		return o, err
	}
	defer f.Close()
	if o.File.MetadataDigest, err = f.digest(w.recipe.Montage.IsNative()); err != nil {
		return o, err
	}
	// Under earlier rules the same sidecars had another digest, which is no change of the file.
	if old := t.Previous; old != nil &&
		(old.MetadataDigest == o.File.MetadataDigest || readEarlier(old) && old.SidecarStamp == o.File.SidecarStamp) {
		o.File.Checksum = old.Checksum
		if !sameFile(old, o.File.State()) {
			o.File.Checksum, err = f.checksum(ctx)
		}
		o.Unchanged = o.File.Checksum == old.Checksum
		if o.Unchanged || err != nil {
			o.File.MetadataDigest = old.MetadataDigest
			return o, err
		}
	}

	f.input.SkipMissing = skipMissing
	report, err := w.pipeline.Run(ctx, f.input, sink)
	if err != nil {
		return o, err
	}
	if o.File.Checksum, err = f.checksum(ctx); err != nil {
		return o, err
	}
	if err := w.source.checkUnchanged(ctx, t.Recording); err != nil {
		return o, err
	}
	f.fillRow(&o.File, report)
	id := t.Recording.ID
	for _, e := range f.details.Events {
		o.Events = append(o.Events, catalog.Event{
			RecordingID: id, Start: e.Start, Duration: e.Duration, Label: e.Label, Channel: e.Channel,
		})
	}
	if report.Histogram != nil {
		o.Profile = &catalog.Profile{RecordingID: id, Spectrum: report.Spectrum, Histogram: report.Histogram}
	}
	return o, nil
}

// fillRow completes a catalog row from the pipeline's report.
func (f *openFile) fillRow(row *catalog.File, report *pipeline.Report) {
	row.Identity = f.input.Identity
	row.Account = catalog.Account(report.Account)
	row.Fingerprint = report.Fingerprint
	row.SourceRate = report.Rate
	row.MissingChannels = report.Missing
	row.BadChannels = report.BadChannels
	for _, repairs := range [][]recording.Repair{f.details.Repairs, report.Repairs} {
		for _, repair := range repairs {
			row.Repairs = append(row.Repairs, catalog.Repair(repair))
		}
	}
	row.Outcome = catalog.OK
	if row.WindowsKept == 0 {
		row.Outcome = catalog.Skipped
		row.Reason, row.Detail = f.whyNoWindows(row)
	}
}

// whyNoWindows returns the reason that a user would most want to know of, and a sentence.
func (f *openFile) whyNoWindows(row *catalog.File) (reason, detail string) {
	dropped := func(r windows.Reason) bool { return row.SecondsDropped[r] > 0 || row.WindowsDropped[r] > 0 }
	switch {
	case dropped(windows.MissingChannels):
		return windows.MissingChannels, fmt.Sprintf("it lacks %v, and the recipe has require_channels", row.MissingChannels)
	case dropped(windows.Outlier):
		return windows.Outlier, "every window is beyond the limit of outliers, whose policy is drop"
	case dropped(windows.Unlabelled):
		return windows.Unlabelled, "no window has a label, and labels.unlabelled is drop; " + f.describeEvents()
	case dropped(windows.BetweenWindows):
		return NoEvents, "it has no event of window.events with a whole window around it; " + f.describeEvents()
	}
	if segments, _ := f.Segments(); len(segments) > 1 {
		longest := slices.MaxFunc(segments, func(a, b recording.Segment) int { return a.Frames - b.Frames })
		return windows.TooShort, fmt.Sprintf("its %g s are in %d epochs or segments of at most %g s, which no window crosses; "+
			"lower window.seconds, min_seconds or crop", row.SecondsRead, len(segments), f.Header().Duration(longest))
	}
	return windows.TooShort, fmt.Sprintf("its length of %g s is below min_seconds, or leaves no whole window after crop",
		row.SecondsRead)
}

func (f *openFile) describeEvents() string {
	const most = 8
	var labels []string
	for _, event := range f.details.Events {
		if len(labels) < most && !slices.Contains(labels, event.Label) {
			labels = append(labels, event.Label)
		}
	}
	if len(labels) == 0 {
		return "it has no events"
	}
	return fmt.Sprintf("its events include %.40q", labels)
}
