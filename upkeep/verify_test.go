package upkeep_test

import (
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/upkeep"
)

func (f fixture) edit(key string, change func([]byte) []byte) {
	content, err := f.Bucket().Get(f.t.Context(), key)
	f.check(err)
	f.check(f.Bucket().Put(f.t.Context(), key, change(content)))
}

func (f fixture) repair(name string) error {
	_, err := upkeep.Verify(f.t.Context(), f.Lake, name, upkeep.VerifyOptions{Repair: true})
	return err
}

func flip(at int) func([]byte) []byte {
	return func(content []byte) []byte {
		content[at] ^= 1
		return content
	}
}

func TestVerifyNamesTheFileAndRepairDropsIt(t *testing.T) {
	original := newFixture(t)
	original.ingest("d", 0, 2)
	original.embed("d", "v", 0)
	original.embed("d", "v", 6)
	for name, damage := range map[string]func(f fixture, key string){
		"missing":     func(f fixture, key string) { f.check(f.Bucket().Delete(f.t.Context(), key)) },
		"cut off":     func(f fixture, key string) { f.edit(key, func(b []byte) []byte { return b[:len(b)-1] }) },
		"grown":       func(f fixture, key string) { f.edit(key, func(b []byte) []byte { return append(b, 0) }) },
		"a bit wrong": func(f fixture, key string) { f.edit(key, flip(1500)) },
	} {
		t.Run(name, func(t *testing.T) {
			f := original.copy(t)
			for _, name := range []string{"d", "v"} {
				path := f.snapshot(name).Files[0].Path
				damage(f, f.ref(name).Path()+"/"+path)
				v := f.verify(name)
				if v.OK || len(v.Problems) != 1 || v.Problems[0].File != path {
					t.Fatalf("%s: %+v", name, v.Problems)
				}
				f.check(f.repair(name))
				f.equal(f.verify(name).OK, true)
				f.equal(f.snapshot(name).Rows(), int64(6))
				f.fails(f.repair(v.String()), "only the newest version")
			}
		})
	}
}

func TestVerifyReadsEveryByte(t *testing.T) {
	f := newFixture(t)
	shard := f.ingest("d", 0, 1).Files[0]
	for at := 0; at < int(shard.Size); at += 97 {
		f.edit("datasets/d/"+shard.Path, flip(at))
		if f.verify("d").OK {
			t.Fatalf("a wrong bit in byte %d of %d passes", at, shard.Size)
		}
		f.edit("datasets/d/"+shard.Path, flip(at))
	}
}

func TestVerifyChecksIndexCatalogAndCounts(t *testing.T) {
	f := newFixture(t)
	s := f.ingest("d", 0, 2)
	f.embed("d", "v", 0)
	f.index("v")
	f.edit(f.keys("_index/")[0], flip(20))
	f.check(f.repair("v"))
	if v := f.verify("v"); !v.OK || v.Version != 2 || v.Rows != 12 {
		t.Errorf("after dropping the index: %+v", v)
	}

	c, err := catalog.Open(t.Context(), s)
	f.check(err)
	shards, err := c.Shards(t.Context())
	f.check(err)
	twin, err := c.Merge(t.Context(), shards[0])
	f.check(err)
	_, err = s.Table.Update(t.Context(), func(*table.Snapshot) (*table.Change, error) {
		return c.Change(t.Context(), "double", catalog.Update{Shards: []shardfile.Shard{twin}})
	})
	f.check(err)
	v := f.verify("d")
	recording := twin.Groups[0].RecordingID
	f.equal(v.Problems[0],
		upkeep.Problem{Cause: recording + " has 6 windows, but the catalog counts 3", Recordings: []string{recording}})
	f.check(f.repair("d"))
	f.equal(f.verify("d").OK, true)

	for _, key := range slices.Concat(f.keys("_catalog/files-"), f.keys("_catalog/row-groups-")) {
		f.edit(key, flip(20))
	}
	f.fails(f.repair("d"), "cannot be repaired")
}
