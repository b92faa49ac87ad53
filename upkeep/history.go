package upkeep

import (
	"context"
	"slices"
	"time"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// Version is one line of a table's history.
type Version struct {
	Version      int64             `json:"version"`
	Time         time.Time         `json:"modified"`
	Operation    string            `json:"operation"`
	Parameters   map[string]string `json:"parameters"`
	Rows         int64             `json:"rows"`
	FilesAdded   int               `json:"files_added"`
	FilesRemoved int               `json:"files_removed"`
	PinnedBy     []string          `json:"pinned_by"`
	Retired      string            `json:"retired,omitempty"` // why it can no longer be read
}

// HistoryOptions are the options of [History].
type HistoryOptions struct {
	Warn func(string) // hears why PinnedBy may be incomplete
}

// History returns the versions of a dataset or view, newest first; for NAME@VERSION, from that one back.
func History(ctx context.Context, lk *lake.Lake, name string, opts HistoryOptions) ([]Version, error) {
	ref, err := lk.Find(ctx, name, lake.Dataset, lake.View)
	if err != nil {
		return nil, err
	}
	t, err := inner.Of(lk).Table(ref.Kind, ref.Name)
	if err != nil {
		return nil, err
	}
	log, err := readLog(ctx, t)
	if err != nil {
		return nil, err
	}
	if ref.Version > log.newest().Version {
		return nil, log.newest().NoVersionError(ref.Version)
	}
	holders, err := readPins(ctx, lk)
	if err != nil && opts.Warn != nil {
		opts.Warn(err.Error())
	}
	versions := []Version{}
	for _, c := range slices.Backward(log.commits) {
		if ref.Version != lake.Latest && c.Metadata.Version > ref.Version {
			continue
		}
		reason, _ := log.retired.Reason(c.Metadata.Version)
		versions = append(versions, Version{
			Version: c.Metadata.Version, Time: c.Metadata.Time, Operation: c.Operation, Parameters: c.Parameters,
			Rows: c.Rows, FilesAdded: len(c.Added), FilesRemoved: len(c.Removed),
			PinnedBy: append([]string{}, holders.of(c.Metadata)...), Retired: reason,
		})
	}
	return versions, nil
}
