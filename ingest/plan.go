package ingest

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/lake"
)

// MaxParts is the most parts that a plan may have.
const MaxParts = 10_000

// Planned describes a job that waits for its workers.
type Planned struct {
	Dataset string `json:"dataset"`
	ID      string `json:"id"`
	Source  string `json:"source"` // absolute
	// Folder holds the source and all that is read with it, such as the sidecars that BIDS inherits from above.
	Folder       string `json:"folder"`
	Files        int    `json:"files"`
	Bytes        int64  `json:"bytes"`
	FilesSkipped int    `json:"files_skipped"`
	Parts        []Part `json:"parts"`
}

// Part is the share of one call of Work.
type Part struct {
	Files int   `json:"files"`
	Bytes int64 `json:"bytes"`
}

// Plan does what must be done once: it lists the source, commits the recipe with its scaler, and
// deals the files that need work into parts of equal bytes. Then [Work] runs each part, on any
// machine that reaches the lake and the source, and [Commit] publishes them all. A dataset has one
// plan at a time, so this one takes the place of any other.
func Plan(ctx context.Context, lk *lake.Lake, source, name string, parts int, opts Options) (*Planned, error) {
	if parts < 1 || parts > MaxParts {
		return nil, fault.Errorf(fault.Invalid, "a plan has from 1 to %d parts, not %d", MaxParts, parts)
	}
	j, err := newJob(ctx, lk, source, name, opts)
	if err != nil {
		return nil, err
	}
	d := j.dataset
	release, err := d.table.Hold(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	if err := j.fitScaler(ctx); err != nil {
		return nil, err
	}
	if d.recipe.NeedsFit() {
		return nil, fault.Errorf(fault.BadInput, "no file gives a window to fit the scaler on; `eeglake ingest --dry-run` shows why")
	}
	if !d.created {
		if err := d.create(ctx, d.recipe); err != nil {
			return nil, err
		}
	}

	if err := j.warnOfEarlierReadings(ctx); err != nil {
		return nil, err
	}

	p := &storedPlan{
		Format: planFormat, ID: strings.ToLower(rand.Text()[:12]), Source: j.source.String(), Parts: parts,
		Replace: opts.Replace, Compress: opts.Compress, Totals: d.result.Totals,
		TableID: d.snapshot.ID, Recipe: d.snapshot.Properties[catalog.RecipeProperty], folder: d.table.Bucket(),
	}
	shares := deal(j.tasks, parts)
	if err := p.store(ctx, shares, j.settled, d.Runner); err != nil {
		return nil, err
	}
	planned := &Planned{
		Dataset: name, ID: p.ID, Source: p.Source, Files: len(j.tasks), Bytes: sizeOf(j.tasks), FilesSkipped: d.result.FilesSkipped,
	}
	planned.Folder = j.folderRead()
	for i := range j.settled {
		if j.settled[i].File.Reason == Excluded {
			planned.FilesSkipped++
		}
	}
	for _, share := range shares {
		planned.Parts = append(planned.Parts, Part{len(share), sizeOf(share)})
	}
	return planned, nil
}

func (j *job) folderRead() string {
	levels := 0
	for _, t := range j.tasks {
		for _, sidecar := range t.Recording.Sidecars {
			levels = max(levels, strings.Count(sidecar, "../"))
		}
	}
	folder := j.source.bucket.String()
	for range levels {
		folder = folder[:max(1, strings.LastIndexByte(folder, '/'))]
	}
	return folder
}

// deal gives each file, the largest first, to the part that has the fewest bytes so far. No two
// parts then differ by more than one file.
func deal(tasks []task, parts int) [][]task {
	sortLargestFirst(tasks)
	shares := make([][]task, parts)
	bytes := make([]int64, parts)
	for _, t := range tasks {
		lightest := slices.Index(bytes, slices.Min(bytes))
		shares[lightest] = append(shares[lightest], t)
		bytes[lightest] += t.Recording.Size
	}
	return shares
}

// store writes the parts, and then the file that makes them the open plan.
func (p *storedPlan) store(ctx context.Context, shares [][]task, settled []outcome, runner Runner) error {
	earlier := &storedPlan{folder: p.folder}
	if err := p.folder.GetJSON(ctx, sidefile.OpenPlan, earlier); err != nil && !errors.Is(err, bucket.ErrNotFound) {
		return err
	}
	err := parallel.For(ctx, parallelRequests, len(shares), func(ctx context.Context, part int) error {
		return p.putTasks(ctx, part, shares[part])
	})
	if err == nil && len(settled) > 0 {
		err = p.putResults(ctx, "plan", settled)
	}
	if err == nil {
		err = p.folder.PutJSON(ctx, sidefile.OpenPlan, p)
	}
	if err != nil || earlier.ID == "" {
		return err
	}
	runner.warnf("this plan replaces the plan %s, which was not committed; gc frees what its workers wrote", earlier.ID)
	return earlier.deleteFiles(ctx)
}

// parallelRequests is how many small requests a plan makes at once.
const parallelRequests = 16
