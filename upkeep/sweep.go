package upkeep

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

const parallelRequests = 16

// Sweep is the garbage in the folder of one dataset, view or run.
type Sweep struct {
	Kind    lake.Kind `json:"kind"`
	Name    string    `json:"name"`
	Files   []string  `json:"files"`   // keys within that folder
	Uploads int       `json:"uploads"` // writes that were never finished
	Bytes   int64     `json:"bytes"`
	Retired []int64   `json:"retired_versions"` // which cannot be read afterwards
	Writers int       `json:"running_writers"`  // whose files are spared

	folder  bucket.Bucket
	newest  *table.Snapshot
	uploads []bucket.Upload
	needed  map[string]bool // false for a file that only unwanted versions have
}

func newSweep(ref lake.Ref, folder bucket.Bucket, uploads []bucket.Upload, cutoff time.Time) *Sweep {
	s := &Sweep{Kind: ref.Kind, Name: ref.Name, Files: []string{}, Retired: []int64{}, folder: folder}
	for _, upload := range uploads {
		if upload.ModTime.Before(cutoff) {
			s.uploads = append(s.uploads, upload)
			s.Uploads++
			s.Bytes += upload.Size
		}
	}
	return s
}

// run says why the retired versions are gone before it deletes their files. Only on a full disk,
// which is a good reason to run gc, does that have to wait until there is room.
func (s *Sweep) run(ctx context.Context, reason string, deleted *tally) error {
	retire := func() error {
		if s.newest == nil {
			return nil
		}
		return s.newest.Retire(ctx, s.Retired, reason)
	}
	retireErr := retire()
	if retireErr != nil && !errors.Is(retireErr, bucket.ErrFull) {
		return retireErr
	}
	for _, upload := range s.uploads {
		if err := s.folder.AbortUpload(ctx, upload); err != nil {
			return err
		}
		deleted.add(1)
	}
	if err := deleteFiles(ctx, s.folder, s.Files, deleted); err != nil || retireErr == nil {
		return err
	}
	return retire()
}

func deleteFiles(ctx context.Context, folder bucket.Bucket, keys []string, deleted *tally) error {
	return parallel.For(ctx, parallelRequests, len(keys), func(ctx context.Context, i int) error {
		defer deleted.add(1)
		return folder.Delete(ctx, keys[i])
	})
}

// planSweep finds the files that no wanted version needs, and that no writer can still commit:
// those once committed, and those written before cutoff. wanted takes an index into the commits.
func (inv *inventory) planSweep(ctx context.Context, cutoff time.Time, wanted func(i int) bool) (*Sweep, error) {
	s := newSweep(inv.ref, inv.table.Bucket(), inv.uploads, cutoff)
	s.Writers = len(inv.writers)
	s.needed = map[string]bool{}
	if len(inv.commits) > 0 {
		var err error
		s.newest = inv.newest()
		if s.Retired, err = inv.markFiles(ctx, s.needed, wanted); err != nil {
			return nil, err
		}
	}
	for _, lease := range inv.writers {
		s.needed[lease.Key] = true
	}
	if i := slices.IndexFunc(inv.objects, func(o bucket.Info) bool { return o.Key == sidefile.OpenPlan }); i >= 0 {
		cutoff = earlier(cutoff, inv.objects[i].ModTime)
	}
	for _, object := range inv.objects {
		need, committed := s.needed[object.Key]
		if !need && (committed || isOurs(object.Key) && object.ModTime.Before(cutoff)) {
			s.Files = append(s.Files, object.Key)
			s.Bytes += object.Size
		}
	}
	return s, nil
}

// isOurs tells the places where writers leave orphans from the log, and from a user's own files.
func isOurs(key string) bool {
	folder, _, nested := strings.Cut(key, "/")
	sideFolders := []string{catalog.Folder, sidefile.IndexFolder, table.LeaseFolder}
	return isDataFile(key) || nested && slices.Contains(sideFolders, folder+"/")
}

func isDataFile(key string) bool {
	return strings.HasPrefix(key, "part-") && strings.HasSuffix(key, ".parquet") && !strings.Contains(key, "/")
}

// markFiles enters the table's files into needed, and returns the versions that lose one. An
// unwanted version stays readable if it costs next to nothing, as when later ones only added shards.
func (inv *inventory) markFiles(ctx context.Context, needed map[string]bool, wanted func(i int) bool) ([]int64, error) {
	last := len(inv.commits) - 1
	keptBefore := make([]int, last+2)
	for i := range inv.commits {
		keptBefore[i+1] = keptBefore[i]
		if i == last || inv.live(i) && wanted(i) {
			keptBefore[i+1]++
		}
	}
	kept := func(from, to int) bool { return keptBefore[to] > keptBefore[from] }

	lifetimes := inv.lifetimes()
	for _, l := range lifetimes {
		needed[l.file.Path] = needed[l.file.Path] || kept(l.from, l.to)
	}
	losesUntil := make([]int, last+1) // the end of the longest unneeded lifetime that starts there
	for _, l := range lifetimes {
		if !needed[l.file.Path] {
			losesUntil[l.from] = max(losesUntil[l.from], l.to)
		}
	}
	loses := make([]bool, last+1)
	for i, until := 0, 0; i <= last; i++ {
		until = max(until, losesUntil[i])
		loses[i] = i < until
	}

	sideFiles, err := inv.sideFiles(ctx, func(i int) bool { return i == last || inv.live(i) && !loses[i] })
	if err != nil {
		return nil, err
	}
	keptSideFiles := map[string]bool{}
	for i, paths := range sideFiles {
		// A catalog is small. An index is not, so a view's version goes with an index that nobody wants.
		if inv.ref.Kind == lake.Dataset || kept(i, i+1) {
			for _, path := range paths {
				keptSideFiles[path] = true
			}
		}
	}
	maps.Copy(needed, keptSideFiles)
	retired := []int64{}
	for i, c := range inv.commits {
		if inv.live(i) && (loses[i] || slices.ContainsFunc(sideFiles[i], func(path string) bool { return !needed[path] })) {
			retired = append(retired, c.Metadata.Version)
		}
	}
	return retired, nil
}

// sideFiles returns the catalog's or the index's files for each chosen commit.
func (inv *inventory) sideFiles(ctx context.Context, chosen func(i int) bool) ([][]string, error) {
	paths := make([][]string, len(inv.commits))
	err := parallel.For(ctx, parallelRequests, len(paths), func(ctx context.Context, i int) (err error) {
		switch metadata := inv.commits[i].Metadata; {
		case !chosen(i):
		case inv.ref.Kind == lake.View:
			paths[i], err = viewUpkeep(metadata).SideFiles()
		default:
			var c *catalog.Catalog
			if c, err = catalog.Open(ctx, metadata); err == nil {
				paths[i] = c.Paths()
			}
		}
		return err
	})
	return paths, err
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
