package upkeep_test

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
)

// TestAnyOrderOfJobs compares a lake with a model in which each version is a set of subjects.
func TestAnyOrderOfJobs(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "12", "rapid.steps": "10"} {
		if option := flag.Lookup(name); option.Value.String() == option.DefValue {
			_ = option.Value.Set(value)
		}
	}
	rapid.Check(t, func(r *rapid.T) {
		f := fixture{datasettest.Lake(t), r}
		var present []string
		versions := map[int64][]string{0: nil}
		pinned := map[int64]bool{}
		next := 0
		ingest := func(*rapid.T) {
			f.ingest("d", next, 1)
			present = append(slices.Clip(present), fmt.Sprintf("synthetic/s%04d", next))
			next++
		}
		ingest(r)
		r.Repeat(map[string]func(*rapid.T){
			"ingest":  ingest,
			"compact": func(*rapid.T) { f.compact("d") },
			"gc":      func(*rapid.T) { f.check(collect(r.Context(), f.Lake, 0)) },
			"pin": func(*rapid.T) {
				f.pin("run", "d")
				pinned[f.snapshot("d").Version] = true
			},
			"forget": func(r *rapid.T) {
				if len(present) == 0 {
					r.Skip()
				}
				subject := rapid.SampledFrom(present).Draw(r, "subject")
				_, err := forget(r.Context(), f.Lake, subject)
				f.check(err)
				f.equal(f.mentions(subject), []string{})
				present = slices.DeleteFunc(slices.Clone(present), func(s string) bool { return s == subject })
				maps.DeleteFunc(pinned, func(version int64, _ bool) bool { return slices.Contains(versions[version], subject) })
			},
			"": func(r *rapid.T) {
				newest := f.snapshot("d").Version
				versions[newest] = present
				readable := f.readable("d")
				for _, version := range append(slices.Collect(maps.Keys(pinned)), newest) {
					if !slices.Contains(readable, version) {
						r.Fatalf("version %d is lost", version)
					}
				}
				for _, version := range readable {
					var subjects []string
					_, windows := f.windows(fmt.Sprint("d@", version))
					for _, w := range windows {
						subjects = append(subjects, w.SubjectID)
					}
					f.equal(len(subjects), 6*len(versions[version]))
					f.equal(fmt.Sprint(slices.Compact(subjects)), fmt.Sprint(versions[version]))
				}
			},
		})
	})
}
