package lake

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/text/mention"
)

// forgottenFolder has the objects SUBJECT.json and SUBJECT-MARK.json, in which both are hashes, so
// that one listing reads the whole set.
const forgottenFolder = "forgotten/"

// Forgotten returns a test for the subject ids that `eeglake forget` removed from this lake, and
// for the fingerprints and ids of their recordings. Writers leave them out, and ask again each time
// that they plan a commit.
func (l *Lake) Forgotten(ctx context.Context) (func(id string) bool, error) {
	marks, err := l.storage.Forgotten(ctx)
	if err != nil {
		return nil, err
	}
	return marks.Has, nil
}

// Forgotten returns the marks of these subjects; with none given, of all.
func (s *storage) Forgotten(ctx context.Context, subjects ...string) (mention.Hashes, error) {
	infos, err := s.bucket.ListAll(ctx, forgottenFolder)
	marks := mention.Hashes{}
	for _, info := range infos {
		name := strings.TrimSuffix(strings.TrimPrefix(info.Key, forgottenFolder), ".json")
		isOwner := func(subject string) bool { return strings.HasPrefix(name, mention.Hash(subject)) }
		if len(subjects) == 0 || slices.ContainsFunc(subjects, isOwner) {
			marks[name[strings.LastIndexByte(name, '-')+1:]] = true
		}
	}
	return marks, err
}

// MarkForgotten keeps a subject from being written to this lake again, and all that has one of these
// fingerprints or ids. It removes no rows, and is exported for this
// module's upkeep.Forget, which does.
func (l *Lake) MarkForgotten(ctx context.Context, subjectID string, fingerprints ...string) error {
	names := []string{mention.Hash(subjectID)}
	for _, fingerprint := range fingerprints {
		names = append(names, names[0]+"-"+mention.Hash(fingerprint))
	}
	record := map[string]time.Time{"forgotten_at": time.Now().UTC()}
	for _, name := range names {
		if err := l.storage.bucket.PutJSON(ctx, forgottenFolder+name+".json", record); err != nil {
			return err
		}
	}
	return nil
}
