package upkeep

import (
	"context"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/lake"
)

// DefaultGrace is the same as that of Delta Lake's vacuum.
const DefaultGrace = 7 * 24 * time.Hour

// clockSkew is how far the clocks of a writer, the store and this machine may be apart.
const clockSkew = 15 * time.Minute

// Garbage is what gc deletes.
type Garbage struct {
	Files  int      `json:"files"` // unfinished uploads among them
	Bytes  int64    `json:"bytes"`
	Sweeps []*Sweep `json:"folders"` // those with garbage or a running writer
}

// PlanGC finds the garbage in the given folders, or in the whole lake. It spares each table's newest
// version, the versions that a run or view pins, the files of running writers, and whatever was
// written, or was still part of the newest version, less than grace ago.
func PlanGC(ctx context.Context, lk *lake.Lake, grace time.Duration, refs ...lake.Ref) (*Garbage, error) {
	var err error
	if len(refs) == 0 {
		if refs, err = everything(ctx, lk.Folders, lake.Dataset, lake.View, lake.Run); err != nil {
			return nil, err
		}
	}
	holders, err := readPins(ctx, lk)
	if err != nil {
		return nil, err
	}
	garbage := &Garbage{Sweeps: []*Sweep{}}
	for _, ref := range refs {
		var s *Sweep
		if ref.Kind == lake.Run {
			s, err = sweepRun(ctx, lk, ref, grace)
		} else {
			s, err = sweepTable(ctx, lk, ref, grace, holders)
		}
		if err != nil {
			return nil, fmt.Errorf("nothing was deleted, because of %s (name the others to collect only those): %w", ref.Path(), err)
		}
		if len(s.Files)+len(s.Retired)+s.Uploads+s.Writers > 0 {
			garbage.Files = garbage.Files + len(s.Files) + s.Uploads
			garbage.Bytes = garbage.Bytes + s.Bytes
			garbage.Sweeps = append(garbage.Sweeps, s)
		}
	}
	return garbage, nil
}

// Delete carries out the plan. progress counts files, and may be nil.
func (g *Garbage) Delete(ctx context.Context, progress func(done, total int64)) error {
	deleted := &tally{total: int64(g.Files), report: progress}
	for _, s := range g.Sweeps {
		if err := s.run(ctx, "gc deleted its files on "+today(), deleted); err != nil {
			return err
		}
	}
	return nil
}

func today() string { return time.Now().UTC().Format(time.DateOnly) }

// graceCutoff returns the time before which things are old enough to go. Without any grace, that
// includes what a faster clock has dated ahead.
func graceCutoff(grace time.Duration) time.Time {
	if grace == 0 {
		return time.Now().Add(clockSkew)
	}
	return time.Now().Add(-grace)
}

func sweepTable(ctx context.Context, lk *lake.Lake, ref lake.Ref, grace time.Duration, holders pinHolders) (*Sweep, error) {
	inv, err := takeInventory(ctx, lk, ref)
	if err != nil {
		return nil, err
	}
	cutoff := graceCutoff(grace)
	for _, writer := range inv.writers {
		cutoff = earlier(cutoff, writer.Since.Add(-clockSkew))
	}
	return inv.planSweep(ctx, cutoff, func(i int) bool {
		superseded := inv.commits[i+1].Metadata.Time
		return superseded.After(cutoff) || len(holders.of(inv.commits[i].Metadata)) > 0
	})
}

// sweepRun finds only unfinished uploads: a run deletes its own superseded checkpoints. It holds
// no lease, so an upload gets an hour at least.
func sweepRun(ctx context.Context, lk *lake.Lake, ref lake.Ref, grace time.Duration) (*Sweep, error) {
	folder, err := lk.Folder(ref.Kind, ref.Name)
	if err != nil {
		return nil, err
	}
	uploads, err := folder.Uploads(ctx)
	return newSweep(ref, folder, uploads, graceCutoff(max(grace, time.Hour))), err
}
