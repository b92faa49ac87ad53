package lake

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"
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

// MarkForgotten keeps a subject from being written to this lake again. It removes no rows.
func (l *Lake) MarkForgotten(ctx context.Context, subjectID string) error {
	return l.bucket.PutJSON(ctx, forgottenKey(subjectID), map[string]time.Time{"forgotten_at": time.Now().UTC()})
}
