package runfile

import (
	"context"
	"errors"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// clearLeftovers deletes the files of a run that has lost its record, so that a new run of that name
// does not take them for its own.
func clearLeftovers(ctx context.Context, folder bucket.Bucket) error {
	files, err := folder.ListAll(ctx, "")
	if err != nil {
		return err
	}
	var leftovers []string
	for _, file := range files {
		switch top, _, _ := strings.Cut(file.Key, "/"); top {
		case CheckpointFolder, WeightsFolder, PartsFolder, EventsFolder, MetricsFile, SampleFile, ResultFile, OutcomeFile:
			leftovers = append(leftovers, file.Key)
		}
	}
	if len(leftovers) == 0 {
		return nil
	}
	// If there is no record after the listing, no process that has just begun the run wrote them.
	if _, err := folder.Stat(ctx, RecordFile); !errors.Is(err, bucket.ErrNotFound) {
		return err
	}
	return folder.DeleteAll(ctx, leftovers)
}
