package upkeep_test

import (
	"testing"

	"github.com/eeglake/eeglake/upkeep"
)

func TestARunOfALaterFormatIsNotPassedOver(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 2, 1)
	f.check(f.Bucket().Put(t.Context(), "runs/later/run.json", []byte(`{"format": 2, "subjects": {"moved": "elsewhere"}}`)))
	_, err := forget(t.Context(), f.Lake, person)
	f.fails(err, "the run later has format 2")
	_, err = upkeep.Lineage(t.Context(), f.Lake, "later", "")
	f.fails(err, "the run later has format 2")
	_, err = upkeep.Remove(t.Context(), f.Lake, []string{"d"}, upkeep.RemoveOptions{})
	f.fails(err, "runs/later cannot be read")
}
