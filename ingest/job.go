package ingest

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
)

// job is the comparison of a source with a dataset: what there is to do. Making one reads no
// recording and writes nothing.
type job struct {
	opts    Options
	source  *source
	dataset *dataset
	seen    *seenFiles
	pool    *pool

	tasks   []task    // the files to open
	settled []outcome // what is known without opening them, and not in the catalog yet

	earlier      earlierReadings
	labelsAreOld bool // see labelsPredate
}

// task is one file for a worker.
type task struct {
	Recording *corpus.Recording `json:"recording"`
	Split     string            `json:"split"`
	ReadWith  string            `json:"read_with,omitempty"`
	// Previous is the catalog's row, if the file may only have been touched, moved or copied since.
	Previous *catalog.State `json:"previous,omitempty"`
}

func newJob(ctx context.Context, lk *lake.Lake, location, name string, opts Options) (*job, error) {
	opts.Runner = opts.Runner.withDefaults()
	d, err := openDataset(ctx, lk, name, opts.Runner)
	if err != nil {
		return nil, err
	}
	d.replace = opts.Replace
	if err := d.chooseRecipe(ctx, opts); err != nil {
		return nil, err
	}
	excluded, err := subjectsOf(ctx, lk, opts.ExcludeSubjectsOf)
	if err != nil {
		return nil, err
	}
	forgotten, err := lk.Forgotten(ctx)
	if err != nil {
		return nil, err
	}
	j := &job{opts: opts, dataset: d, seen: loadSeenFiles(d.id())}
	if j.source, err = openSource(ctx, location); err != nil {
		return nil, err
	}
	j.pool = newPool(opts.Runner, j.source, d.recipe)
	listing, err := j.source.ScanFor(ctx, opts.Corpus, d.heldFiles())
	if err != nil {
		return nil, err
	}
	for _, warning := range listing.Warnings {
		opts.Warn(warning)
	}
	j.labelsAreOld = j.labelsPredate(ctx)
	j.chooseTasks(listing.Recordings, excluded, forgotten)
	j.noteSkipped(listing.Skipped, forgotten)
	return j, j.refuseDroppedFlags()
}

// heldFiles returns the ids of the recordings that were read, by their locations.
func (d *dataset) heldFiles() map[string]string {
	held := make(map[string]string, len(d.files))
	for id, f := range d.files {
		if wasRead(f) {
			held[f.Path] = id
		}
	}
	return held
}

// chooseTasks makes a task of every recording that the dataset does not already have as it is.
func (j *job) chooseTasks(recordings []corpus.Recording, excluded map[string]string, forgotten func(string) bool) {
	leaks := newLeakCheck(j.dataset.files)
	readWith := encodeReadWith(j.opts.Corpus)
	for i := range recordings {
		rec := &recordings[i]
		t := task{Recording: rec, Split: splitOf(rec, j.dataset.recipe.Split), ReadWith: readWith}
		row := j.source.row(t)
		old := j.dataset.files[rec.ID]
		now := row.State()
		switch {
		case forgotten(rec.Subject):
			j.dataset.result.skip(Forgotten)
			continue
		case excluded[rec.Subject] != "":
			leaks.leftOut(old)
			row.Outcome = catalog.Skipped
			row.Reason = Excluded
			row.Detail = "its subject is in the dataset " + excluded[rec.Subject]
			j.settle(row)
			continue
		}
		leaks.taken(now, old)
		j.renewBackground(old, row)
		j.queue(t, old, now)
	}
	leaks.warn(j.opts)
}

// queue adds a task, unless the dataset is known to have the recording as it is.
func (j *job) queue(t task, old, now *catalog.State) {
	switch {
	case !wasRead(old) || old.Size != now.Size || !sameIdentity(old, now), j.opts.Reread && readEarlier(old):
		j.tasks = append(j.tasks, t)
	case sameStamps(old, now) || j.seen.has(now, old):
		j.dataset.result.skip(Unchanged)
		j.earlier.keep(t, old, j.seen)
	case j.labelsReadAnew(t, old, now):
		j.dataset.result.skip(Unchanged)
		j.earlier.differ = append(j.earlier.differ, old.Path)
	default:
		t.Previous = old
		j.tasks = append(j.tasks, t)
	}
}

// renewBackground queues a change in what tables say of a recording, which needs no new windows. A
// copy of the file that lies without those tables takes nothing away.
func (j *job) renewBackground(old *catalog.State, row catalog.File) {
	if !wasRead(old) || old.Size != row.Size || !sameIdentity(old, row.State()) {
		return
	}
	if old.Background != row.Background && (old.Path == row.Path || row.Background != catalog.Background{}) {
		j.settled = append(j.settled, outcome{File: row, OnlyBackground: true})
	}
}

// noteSkipped accounts for the files that the corpus does not take as recordings. Hidden and
// derived files only get its warning.
func (j *job) noteSkipped(skipped []corpus.Skipped, forgotten func(string) bool) {
	for _, s := range skipped {
		row := catalog.File{Path: j.source.url(s.Path), Outcome: catalog.Failed, Reason: Unreadable, Detail: validText(s.Reason)}
		switch s.Kind {
		case corpus.Excluded:
			continue
		case corpus.NotEEG:
			row.Outcome = catalog.Skipped
			row.Reason = NotEEG
			j.dataset.result.add(&row)
			continue
		case corpus.Duplicate:
			if forgotten(s.Subject) {
				j.dataset.result.skip(Forgotten)
				continue
			}
			row.Reason = Duplicate
			row.SubjectID = s.Subject
		case corpus.OtherFormat:
			row.Outcome = catalog.Skipped
			row.Reason = OtherFormat
		}
		j.settle(row)
	}
}

// settle queues a row for the catalog, unless it has nothing new to say.
func (j *job) settle(row catalog.File) {
	o := outcome{File: row}
	if v := j.dataset.judge(&o); !v.store {
		j.dataset.result.count(v)
		return
	}
	j.settled = append(j.settled, o)
}

// subjectsOf maps the subjects of some datasets to the name of one that has them.
func subjectsOf(ctx context.Context, lk *lake.Lake, names []string) (map[string]string, error) {
	subjects := map[string]string{}
	for _, name := range names {
		c, err := openCatalog(ctx, lk, name)
		if err != nil {
			return nil, fmt.Errorf("subjects to exclude: %w", err)
		}
		files, err := c.States(ctx)
		if err != nil {
			return nil, err
		}
		for _, f := range files {
			// A file that failed counts too, for a later run may read it.
			if f.SubjectID != "" && f.Reason != Excluded {
				subjects[f.SubjectID] = name
			}
		}
	}
	return subjects, nil
}

func (t task) identity() shardfile.Identity {
	rec := t.Recording
	return shardfile.Identity{
		Corpus: rec.Corpus, RecordingID: rec.ID, SubjectID: rec.Subject, SessionID: rec.Session, Split: t.Split,
	}
}

// wasRead reports whether a row, which may be nil, stands for a file that the recipe was applied to.
func wasRead(f *catalog.State) bool {
	return f != nil && f.Checksum != "" && f.Outcome != catalog.Failed
}

func sameIdentity(a, b *catalog.State) bool {
	return a.SubjectID == b.SubjectID && a.SessionID == b.SessionID && a.Split == b.Split
}

func sameFile(a, b *catalog.State) bool {
	return a.Path == b.Path && a.Size == b.Size && a.Stamp == b.Stamp
}

func sameStamps(a, b *catalog.State) bool { return sameFile(a, b) && a.SidecarStamp == b.SidecarStamp }

// sameContent reports whether a stored file a gives the same rows as b, which was read just now.
func sameContent(a, b *catalog.State) bool {
	return a.Checksum == b.Checksum && a.MetadataDigest == b.MetadataDigest && a.Reading >= b.Reading && sameIdentity(a, b)
}
