package lake

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/internal/bucket"
)

// forgottenFolder has one object for each forgotten subject, named by the SHA-256 of the id, so
// that one listing reads the whole set.
const forgottenFolder = "forgotten/"

func forgottenKey(subjectID string) string {
	return fmt.Sprintf("%s%x.json", forgottenFolder, sha256.Sum256([]byte(subjectID)))
}

// Forgotten returns a test for the subjects that `eeglake forget` removed from this lake. Writers
// leave them out, and ask again each time that they plan a commit.
func (l *Lake) Forgotten(ctx context.Context) (func(subjectID string) bool, error) {
	infos, err := l.bucket.ListAll(ctx, forgottenFolder)
	if err != nil {
		return nil, err
	}
	keys := map[string]bool{}
	for _, info := range infos {
		keys[info.Key] = true
	}
	return func(subjectID string) bool { return len(keys) > 0 && keys[forgottenKey(subjectID)] }, nil
}

type forgottenRecord struct {
	Time time.Time `json:"forgotten_at"`
	Runs []string  `json:"runs,omitempty"`
}

// MarkForgotten keeps a subject from being written to this lake again. It removes no rows. runs
// are those that read the subject's windows, which nothing else can tell once these are gone.
func (l *Lake) MarkForgotten(ctx context.Context, subjectID string, runs ...string) error {
	return l.bucket.PutJSON(ctx, forgottenKey(subjectID), forgottenRecord{time.Now().UTC(), runs})
}

// RunsOfForgotten returns the runs given to MarkForgotten, and whether that was ever called.
func (l *Lake) RunsOfForgotten(ctx context.Context, subjectID string) (runs []string, forgotten bool, err error) {
	var record forgottenRecord
	if err = l.bucket.GetJSON(ctx, forgottenKey(subjectID), &record); errors.Is(err, bucket.ErrNotFound) {
		return nil, false, nil
	}
	return record.Runs, err == nil, err
}
