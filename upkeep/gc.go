package upkeep

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// DefaultGrace is the same as that of Delta Lake's vacuum.
const DefaultGrace = 7 * 24 * time.Hour

// NoGrace is the grace period that spares nothing for being recent.
const NoGrace time.Duration = -1

// clockSkew is how far the clocks of a writer, the store and this machine may be apart.
const clockSkew = 15 * time.Minute

// Garbage is what gc deletes.
type Garbage struct {
	Files  int      `json:"files"` // unfinished uploads among them
	Bytes  int64    `json:"bytes"`
	Sweeps []*Sweep `json:"folders"` // those with garbage or a running writer
}

// GCOptions are the options of [GC].
type GCOptions struct {
	Names    []string      // the datasets, views and runs to collect in; none means all
	Grace    time.Duration // 0 means DefaultGrace, and NoGrace none
	DryRun   bool
	Progress func(done, total int64) // counts files
}

// GC deletes the files that only old versions need, and those that interrupted jobs left behind. It
// spares each table's newest version, the versions that a run or view pins, the files of running
// writers, and whatever was written, or was still part of the newest version, within the grace period.
// It deletes nothing if the newest version of one of the tables is not whole.
func GC(ctx context.Context, lk *lake.Lake, opts GCOptions) (*Garbage, error) {
	refs, err := foldersNamed(ctx, lk, opts.Names)
	if err != nil {
		return nil, err
	}
	garbage, err := planGC(ctx, lk, max(0, cmp.Or(opts.Grace, DefaultGrace)), refs)
	if err == nil && !opts.DryRun {
		err = garbage.delete(ctx, opts.Progress)
	}
	if err != nil {
		return nil, err
	}
	return garbage, nil
}

func foldersNamed(ctx context.Context, lk *lake.Lake, names []string) ([]lake.Ref, error) {
	if len(names) == 0 {
		return everything(ctx, lk.Folders, lake.Dataset, lake.View, lake.Run)
	}
	var refs []lake.Ref
	for _, name := range names {
		ref, err := lk.Find(ctx, name)
		if err != nil {
			return nil, err
		}
		if ref.Version != lake.Latest {
			return nil, fault.Errorf(fault.Invalid, "gc works on all versions: write %s", ref.Name)
		}
		refs = append(refs, ref)
	}
	return refs, nil
}

func planGC(ctx context.Context, lk *lake.Lake, grace time.Duration, refs []lake.Ref) (*Garbage, error) {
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
			garbage.Files += len(s.Files) + s.Uploads
			garbage.Bytes += s.Bytes
			garbage.Sweeps = append(garbage.Sweeps, s)
		}
	}
	return garbage, nil
}

func (g *Garbage) delete(ctx context.Context, progress func(done, total int64)) error {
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
	if err := inv.checkSound(ctx); err != nil {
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
	folder, err := inner.Of(lk).Folder(ref.Kind, ref.Name)
	if err != nil {
		return nil, err
	}
	uploads, err := folder.Uploads(ctx)
	return newSweep(ref, folder, uploads, graceCutoff(max(grace, time.Hour))), err
}
