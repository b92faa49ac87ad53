package handles

import (
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestAVersionIsOpenOnceAndANameFollowsCommits(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Subjects: 2})
	cache := New(lk, 0)
	first := testutil.Must(cache.Dataset(t.Context(), "d"))
	if pinned := testutil.Must(cache.Dataset(t.Context(), first.String())); pinned != first {
		t.Errorf("%s was opened twice", first)
	}
	datasettest.Create(t, lk, "d", datasettest.Options{FirstSubject: 2, Subjects: 1})
	if next := testutil.Must(cache.Dataset(t.Context(), "d")); next.Len() <= first.Len() {
		t.Errorf("after a commit, the name still gives %s", next)
	}
	if pinned := testutil.Must(cache.Dataset(t.Context(), first.String())); pinned != first {
		t.Errorf("%s gives %s", first, pinned)
	}
}

func TestNamesThatFailAreNotKept(t *testing.T) {
	cache := New(datasettest.Lake(t), 0)
	for _, name := range []string{"absent", "../up", "absent@3"} {
		if _, err := cache.View(t.Context(), name); err == nil {
			t.Errorf("%s opens", name)
		}
	}
	if kept := len(cache.views.byName); kept > 0 {
		t.Errorf("%d handles are kept", kept)
	}
}
