package lake

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"
	"time"
)

// forgottenFolder has the objects SUBJECT.json and SUBJECT-RECORDING.json, in which both are
// hashes, so that one listing reads the whole set.
const forgottenFolder = "forgotten/"

func hashed(id string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(id))) }

// Forgotten returns a test for the subject ids that `eeglake forget` removed from this lake, and
// for the fingerprints of their recordings. Writers leave them out, and ask again each time that
// they plan a commit.
func (l *Lake) Forgotten(ctx context.Context) (func(id string) bool, error) {
	infos, err := l.storage.bucket.ListAll(ctx, forgottenFolder)
	if err != nil {
		return nil, err
	}
	hashes := map[string]bool{}
	for _, info := range infos {
		name := strings.TrimSuffix(strings.TrimPrefix(info.Key, forgottenFolder), ".json")
		hashes[name[strings.LastIndexByte(name, '-')+1:]] = true
	}
	return func(id string) bool { return len(hashes) > 0 && hashes[hashed(id)] }, nil
}

// MarkForgotten keeps a subject from being written to this lake again, and recordings with these
// fingerprints from being ingested under any id. It removes no rows, and is exported for this
// module's upkeep.Forget, which does.
func (l *Lake) MarkForgotten(ctx context.Context, subjectID string, fingerprints ...string) error {
	names := []string{hashed(subjectID)}
	for _, fingerprint := range fingerprints {
		names = append(names, names[0]+"-"+hashed(fingerprint))
	}
	record := map[string]time.Time{"forgotten_at": time.Now().UTC()}
	for _, name := range names {
		if err := l.storage.bucket.PutJSON(ctx, forgottenFolder+name+".json", record); err != nil {
			return err
		}
	}
	return nil
}
