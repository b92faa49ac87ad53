package upkeep

import (
	"context"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/mention"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards/window"
)

// subjectSet is those who are to be forgotten, with all that identifies them. Each map leads to a subject.
type subjectSet struct {
	subjects   []string
	catalogued map[string]bool   // the subjects that some dataset has
	ids        map[string]string // theirs, their sessions' and their recordings', in full
	bare       map[string]string // the same without the corpus, as mention.Bare writes them
	samples    map[string]string // fingerprints, which identify them under other ids

	ambiguous map[string]bool // bare ids that somebody else has too
	earlier   mention.Hashes  // what an earlier call has marked for them

	// rowsIn counts their rows in the views' files, by URL. The ids are complete before any is counted.
	rowsIn map[string]int
}

func newSubjectSet(ctx context.Context, lk *lake.Lake, subjects []string) (who *subjectSet, err error) {
	who = &subjectSet{
		subjects: subjects, catalogued: map[string]bool{}, ambiguous: map[string]bool{}, rowsIn: map[string]int{},
		ids: map[string]string{}, bare: map[string]string{}, samples: map[string]string{},
	}
	for _, subject := range subjects {
		who.ids[subject] = subject
		who.bare[mention.Bare(mention.Subject, subject)] = subject
	}
	who.earlier, err = inner.Of(lk).Forgotten(ctx, subjects...)
	return who, err
}

func idsOf(f *window.Identity) map[mention.Kind]string {
	ids := map[mention.Kind]string{mention.Subject: f.SubjectID, mention.Session: f.SessionID, mention.Recording: f.RecordingID}
	maps.DeleteFunc(ids, func(_ mention.Kind, id string) bool { return id == "" })
	return ids
}

// learn takes in some of their files.
func (who *subjectSet) learn(files []catalog.File) {
	for i := range files {
		f := &files[i]
		who.catalogued[f.SubjectID] = true
		for kind, id := range idsOf(&f.Identity) {
			who.ids[id] = f.SubjectID
			who.bare[mention.Bare(kind, id)] = f.SubjectID
		}
		if f.Fingerprint != "" {
			who.samples[f.Fingerprint] = f.SubjectID
		}
	}
}

// tellApartFrom gives up the bare ids that could also mean the owner of another file.
func (who *subjectSet) tellApartFrom(other *window.Identity) {
	for kind, id := range idsOf(other) {
		if bare := mention.Bare(kind, id); who.bare[bare] != "" {
			delete(who.bare, bare)
			who.ambiguous[bare] = true
		}
	}
}

// has is a mention.Set.
func (who *subjectSet) has(id string) bool {
	return who.ids[id] != "" || who.bare[id] != "" || !who.ambiguous[id] && who.earlier.Has(id)
}

// marksOf returns all by which writers are to know a subject again.
func (who *subjectSet) marksOf(subject string) (marks []string) {
	for _, owners := range []map[string]string{who.samples, who.ids, who.bare} {
		for mark, owner := range owners {
			if owner == subject && mark != subject {
				marks = append(marks, mark)
			}
		}
	}
	return marks
}

func (who *subjectSet) redactor() func(string) string {
	return mention.Redactor(slices.Collect(maps.Keys(who.ids)))
}
