package eval

import (
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake/identity"
)

// noteLeakage records which test subjects the features' makers had seen, and warns of them and of
// what is unknown. corpora has the corpus of each subject, where that is known.
func (r *Result) noteLeakage(seen identity.Exposure, corpora map[string]string) {
	for _, weights := range seen.Unknown {
		r.warnf("the weights of %s were trained elsewhere, so whether they saw the test subjects is unknown", weights)
	}
	for _, source := range seen.Lost {
		r.warnf("leakage through %s could not be checked: it was removed", source)
	}
	tested := slices.Compact(r.TestSubjects())
	warn := func(leaked []string, where string) {
		if len(leaked) > 0 {
			r.warnf("%d of %d test subjects were in %s, so the score may be optimistic: %s",
				len(leaked), len(tested), where, wording.Abridge(leaked, 3))
		}
	}
	r.Leakage.Pretraining = slices.Concat(seen.Trained, seen.Validated).Among(tested)
	r.Leakage.Scaler = seen.Scaler.Among(tested)
	warn(r.Leakage.Pretraining, "the pretraining data")
	warn(r.Leakage.Scaler, "the corpus scaler's sample")
	r.Leakage.Whitening = nil
	if whitened := seen.Whitening.Among(tested); len(whitened) > 0 {
		r.Leakage.Whitening = whitened
		if len(identity.Subjects(r.Leakage.Pretraining).Among(whitened)) < len(whitened) { // or it has been said
			warn(whitened, "the sample that the whitening was fitted on")
		}
	}
	for _, corpus := range seen.Corpora {
		members := slices.DeleteFunc(slices.Clone(tested), func(subject string) bool {
			prefix, _, _ := strings.Cut(subject, "/")
			return !strings.EqualFold(prefix, corpus) && !strings.EqualFold(corpora[subject], corpus)
		})
		warn(members, "the corpus "+corpus+", on which the weights were pretrained")
	}
}

// noteTwins warns of subjects who have a recording in common, and were on two sides of a fold.
func (r *Result) noteTwins(subjectsByFingerprint map[string][]string) {
	var split []string
	for _, subjects := range subjectsByFingerprint {
		if len(subjects) < 2 {
			continue
		}
		isTwin := func(subject string) bool { return slices.Contains(subjects, subject) }
		divides := func(fold FoldResult) bool {
			fitted := slices.Concat(fold.TrainSubjects, fold.ValSubjects)
			return slices.ContainsFunc(fold.TestSubjects, isTwin) && slices.ContainsFunc(fitted, isTwin)
		}
		if slices.ContainsFunc(r.Folds, divides) {
			split = append(split, strings.Join(slices.Sorted(slices.Values(subjects)), " and "))
		}
	}
	if len(split) > 0 {
		slices.Sort(split)
		r.warnf("subjects with an identical recording were on both sides of a fold, so the score may be optimistic: %s; "+
			"`eeglake audit` names the recordings", wording.Abridge(slices.Compact(split), 3))
	}
}
