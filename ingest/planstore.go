package ingest

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// A plan lives in its dataset's folder, which is all that the machines share:
//
//	_plans/open.json          the plan; while it is there, gc spares the shards that are newer
//	_plans/ID/tasks/I.json    the files of part I
//	_plans/ID/results/I/…     batches of outcomes, a new file each; I is "plan" for those of Plan
//	_plans/ID/done/I          written once every file of part I has an outcome
//	_plans/committed.json     the last plan that was committed, so that late tasks end quietly
const planFormat = 1

// storedPlan is the content of open.json.
type storedPlan struct {
	Format   int    `json:"format"`
	ID       string `json:"id"`
	Source   string `json:"source"`
	Parts    int    `json:"parts"`
	Replace  bool   `json:"replace"`
	Compress bool   `json:"compress"`
	// TableID and Recipe are those of the dataset that the plan was made for.
	TableID string `json:"table_id"`
	Recipe  string `json:"recipe"`
	Totals  Totals `json:"totals"` // of the files that need neither work nor a commit

	folder    bucket.Bucket
	committed bool
}

// loadPlan returns the open plan of a dataset, or else the last committed one.
func loadPlan(ctx context.Context, lk *lake.Lake, name string) (*storedPlan, error) {
	folder, err := inner.Of(lk).Folder(lake.Dataset, name)
	if err != nil {
		return nil, err
	}
	p := &storedPlan{folder: folder}
	err = folder.GetJSON(ctx, sidefile.OpenPlan, p)
	if errors.Is(err, bucket.ErrNotFound) {
		err = folder.GetJSON(ctx, sidefile.CommittedPlan, p)
	}
	if errors.Is(err, bucket.ErrNotFound) {
		if _, err := lk.Find(ctx, name, lake.Dataset); err != nil {
			return nil, fmt.Errorf("there is no plan: %w", err)
		}
		return nil, fault.Errorf(fault.NotFound, "the dataset %s has no plan; make one with `eeglake plan SOURCE %s --parts N`",
			name, name)
	} else if err != nil {
		return nil, err
	}
	if p.Format > planFormat {
		return nil, fault.Errorf(fault.Unsupported,
			"the plan of %s has format %d, and this build reads up to %d; use the build that made it", name, p.Format, planFormat)
	}
	return p, p.refresh(ctx)
}

// refresh finds out whether the plan has been committed by now.
func (p *storedPlan) refresh(ctx context.Context) error {
	var last storedPlan
	err := p.folder.GetJSON(ctx, sidefile.CommittedPlan, &last)
	p.committed = err == nil && last.ID == p.ID
	if errors.Is(err, bucket.ErrNotFound) {
		return nil
	}
	return err
}

func (p *storedPlan) key(parts ...string) string {
	return sidefile.PlansFolder + p.ID + "/" + strings.Join(parts, "/")
}

func (p *storedPlan) tasksKey(part int) string { return p.key("tasks", strconv.Itoa(part)+".json") }
func (p *storedPlan) doneKey(part int) string  { return p.key("done", strconv.Itoa(part)) }

// storedTask has the paths a second time where they are not UTF-8, which JSON would spoil.
type storedTask struct {
	task
	RawPaths [][]byte `json:"raw_paths,omitempty"` // the recording's, its sidecars' and its companions'
}

func (p *storedPlan) putTasks(ctx context.Context, part int, tasks []task) error {
	stored := make([]storedTask, len(tasks))
	for i, t := range tasks {
		stored[i].task = t
		paths := slices.Concat([]string{t.Recording.Path}, t.Recording.Sidecars, t.Recording.Companions)
		if !utf8.ValidString(strings.Join(paths, " ")) {
			for _, path := range paths {
				stored[i].RawPaths = append(stored[i].RawPaths, []byte(path))
			}
		}
	}
	return p.folder.PutJSON(ctx, p.tasksKey(part), stored)
}

func (p *storedPlan) tasks(ctx context.Context, part int) (tasks []task, err error) {
	var stored []storedTask
	err = p.folder.GetJSON(ctx, p.tasksKey(part), &stored)
	for _, s := range stored {
		if rec := s.Recording; len(s.RawPaths) == 1+len(rec.Sidecars)+len(rec.Companions) {
			rec.Path = string(s.RawPaths[0])
			for i := range rec.Sidecars {
				rec.Sidecars[i] = string(s.RawPaths[1+i])
			}
			for i := range rec.Companions {
				rec.Companions[i] = string(s.RawPaths[1+len(rec.Sidecars)+i])
			}
		}
		tasks = append(tasks, s.task)
	}
	return tasks, err
}

func (p *storedPlan) putResults(ctx context.Context, part string, batch []outcome) error {
	return p.folder.PutJSON(ctx, table.NewPath(p.key("results", part, ""), ".json"), batch)
}

// missingParts returns the parts that are not done.
func (p *storedPlan) missingParts(ctx context.Context) ([]int, error) {
	markers, err := p.folder.ListAll(ctx, p.key("done"))
	done := map[string]bool{}
	for _, marker := range markers {
		done[marker.Key] = true
	}
	var missing []int
	for part := range p.Parts {
		if !done[p.doneKey(part)] {
			missing = append(missing, part)
		}
	}
	return missing, err
}

// savedOutcome is an outcome as a part left it.
type savedOutcome struct {
	outcome
	part int
	lost bool // someone has deleted one of its shards
}

func (o *savedOutcome) isComplete() bool { return o.File.Outcome != catalog.Failed && !o.lost }

// results returns one outcome for each file of a part, or of all parts for "". A part that ran
// twice has two, and then a complete one wins.
func (p *storedPlan) results(ctx context.Context, part string) ([]savedOutcome, error) {
	infos, err := p.folder.ListAll(ctx, p.key("results", part))
	if err != nil {
		return nil, err
	}
	batches := make([][]savedOutcome, len(infos))
	err = parallel.For(ctx, parallelRequests, len(infos), func(ctx context.Context, i int) (err error) {
		batches[i], err = p.readBatch(ctx, infos[i].Key)
		return err
	})
	var outcomes []savedOutcome
	position := map[string]int{}
	for _, batch := range batches {
		for _, o := range batch {
			if i, twice := position[o.File.Key()]; !twice {
				position[o.File.Key()] = len(outcomes)
				outcomes = append(outcomes, o)
			} else if o.isComplete() && !outcomes[i].isComplete() || outcomes[i].lost {
				outcomes[i] = o
			}
		}
	}
	return outcomes, err
}

func (p *storedPlan) readBatch(ctx context.Context, key string) ([]savedOutcome, error) {
	var batch []savedOutcome
	if err := p.folder.GetJSON(ctx, key, &batch); err != nil {
		return nil, err
	}
	part, _ := strconv.Atoi(path.Base(path.Dir(key))) // the outcomes of Plan have no shards to lose
	for i := range batch {
		batch[i].part = part
		for _, shard := range batch[i].Shards {
			if _, err := p.folder.Stat(ctx, shard.Path); errors.Is(err, bucket.ErrNotFound) {
				batch[i].lost = true
			} else if err != nil {
				return nil, err
			}
		}
	}
	return batch, nil
}

// close marks the plan as committed, and only then deletes its files.
func (p *storedPlan) close(ctx context.Context) error {
	p.Totals = newTotals() // they name people, who may be forgotten later
	if err := p.folder.PutJSON(ctx, sidefile.CommittedPlan, p); err != nil {
		return err
	}
	var open storedPlan
	err := p.folder.GetJSON(ctx, sidefile.OpenPlan, &open)
	if err == nil && open.ID == p.ID {
		err = p.folder.Delete(ctx, sidefile.OpenPlan)
	}
	if err != nil && !errors.Is(err, bucket.ErrNotFound) {
		return err
	}
	return p.deleteFiles(ctx)
}

func (p *storedPlan) deleteFiles(ctx context.Context) error {
	files, err := p.folder.ListAll(ctx, p.key())
	if err != nil {
		return err
	}
	return parallel.For(ctx, parallelRequests, len(files),
		func(ctx context.Context, i int) error { return p.folder.Delete(ctx, files[i].Key) })
}
