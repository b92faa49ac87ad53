package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train"
)

func (l lab) editLastCommit(folder string, edit func([]byte) []byte) {
	commits := l.glob("lake/" + folder + "/_delta_log/*.json")
	last := commits[len(commits)-1]
	l.check(os.WriteFile(last, edit(testutil.Must(os.ReadFile(last))), 0o666))
}

func withoutLastLine(commit []byte) []byte {
	return commit[:bytes.LastIndexByte(commit[:len(commit)-1], '\n')+1]
}

func withWrongPath(commit []byte) []byte {
	return bytes.Replace(commit, []byte(`"add":{"path":"part-2`), []byte(`"add":{"path":"part-3`), 1)
}

func unsealed(commit []byte) []byte {
	return bytes.Replace(commit, []byte("eeglakeSeal"), []byte("other"), 1)
}

func TestGCDeletesNothingFromADamagedTableAndRepairGoesBack(t *testing.T) {
	for name, damage := range map[string]func(*testing.T, lab){
		"cut off":    func(_ *testing.T, l lab) { l.editLastCommit("datasets/a", withoutLastLine) },
		"wrong path": func(_ *testing.T, l lab) { l.editLastCommit("datasets/a", withWrongPath) },
		"cut off, without a seal": func(_ *testing.T, l lab) {
			l.editLastCommit("datasets/a", func(commit []byte) []byte { return unsealed(withoutLastLine(commit)) })
		},
		"rewritten by delta-rs": func(t *testing.T, l lab) {
			testutil.Oracle(t, nil, "testdata/delta_rs_tending.py", "compact", l.path("lake/datasets/a"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			l := newStudy(t)
			if !strings.Contains(name, "delta-rs") {
				l.ok("compact a")
			}
			damage(t, l)
			before := l.glob("lake/datasets/a/part-*")
			l.refused("gc --grace 0s").says("nothing was deleted", "verify a --repair")
			l.refused("forget --subject x/s1 --yes").says("verify a --repair")
			l.equal(l.glob("lake/datasets/a/part-*"), before)
			l.ok("verify a@1")
			l.refused("verify a")

			l.ok("verify a --repair").says("went back to a@1")
			l.ok("gc --grace 0s")
			l.ok("verify a").says("16 rows")
			l.ok("forget --subject x/s1 --yes")
			l.ok("verify a").says("12 rows")
			l.equal(l.filesNaming("x/s1"), []string{})
		})
	}
}

func TestAViewThatLostALineIsDamaged(t *testing.T) {
	l := newStudy(t)
	l.ok("features compute bandpower a bp")
	l.editLastCommit("features/bp", withoutLastLine)
	l.refused("verify bp").says("has lost lines")
	l.refused("features get bp").says("damaged")
	l.refused("gc --grace 0s")
	l.refused("rm a").says("features/bp cannot be read")
	l.ok("verify bp --repair")
	l.equal(l.ok("features compute bandpower a bp --json").number("rows"), 16)

	l.ok("features compute bandpower a bp --replace")
	l.editLastCommit("features/bp", func(commit []byte) []byte { return unsealed(withWrongPath(commit)) })
	l.refused("gc --grace 0s").says("is missing")
}

func TestARunIsHeldWhileItTrains(t *testing.T) {
	l := newStudy(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	options := train.PretrainOptions{
		Backend: "go", Batch: 2, Steps: 1000, CheckpointEvery: 1,
		Set: []string{"encoder.width=8", "encoder.layers=0", "encoder.patch=16"},
	}
	var attempt reply
	once := sync.OnceFunc(func() {
		attempt = l.try("rm r")
		stop()
	})
	options.Progress = func(p train.Progress) {
		if p.Step >= 2 {
			once()
		}
	}
	if _, err := train.Pretrain(ctx, l.open(), []string{"a"}, "r", options); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	attempt.exits(exitFailure).says("is writing to r")

	l.check(os.Remove(l.path("lake/runs/r/run.json")))
	l.equal(l.ok("pretrain a r --steps 1 --json"+labModel).omits("resuming").number("steps"), 1)
	l.equal(len(l.glob("lake/runs/r/weights/*")) <= 2, true)
	l.ok("verify r")
}

func TestNoWriterTakesAForgottenPersonBack(t *testing.T) {
	l := newStudy(t)
	l.ok("forget --subject x/s1 --yes")
	l.ok("rm a")
	for key, ids := range map[string][2]string{
		"window_id": {"x/s1_1.edf@0", "x/s2_1.edf@0"}, "recording_id": {"x/s1_1.edf", "x/s2_1.edf"},
		"session_id": {"x/s1", "x/s2"}, "participant_id": {"sub-s1", "sub-s2"},
	} {
		l.write("rows.csv", key+",n", ids[0]+",1", ids[1]+",2")
		l.ok("features import ./rows.csv " + key + " --key " + key).says("left out 1 row")
		l.equal(l.ok("features get "+key+" --columns n --format csv").cells(), []string{"2"})
	}
	l.equal(l.filesNaming("s1"), []string{})
}

func TestForgetCleansOrListsEveryView(t *testing.T) {
	l := newStudy(t)
	l.ok("features compute bandpower a bp")
	l.ok("features pool bp by-label --by label")
	l.ok("features pool bp others --by subject_id --where", `subject_id != "x/s1"`)
	for _, key := range []string{"session_id", "participant_id"} {
		l.write("rows.csv", key+",n", "x/s1,1", "x/s2,2")
		l.ok("features import ./rows.csv " + key + " --key " + key)
	}
	l.write("rows.csv", "participant_id,n", "s1,1", "s2,2", "s3,3")
	l.ok("features import ./rows.csv bare --key participant_id")
	l.write("rows.csv", "cluster,n", "s1,1")
	l.ok("features import ./rows.csv clusters --key cluster")

	l.ok("forget --subject x/s1 --yes").
		says("(make these again): by-label\n", "session_id", "participant_id", "bare").omits("clusters")
	l.equal(l.filesNaming("x/s1"), []string{})
	l.equal(l.ok("features get bare --columns n --format csv").cells(), []string{"2", "3"})
	l.ok("lineage others").says(`subject_id != "forgotten"`)

	l.record("B/s2_1.edf", 9, 2)
	l.ok("ingest ./B b" + strings.Replace(labRecipe, "--name x", "--name y", 1))
	l.ok("forget --subject x/s2 --yes").says("may be theirs (check these): bare\n")
	l.equal(l.ok("features get bare --columns n --format csv").cells(), []string{"2", "3"})
}

func TestForgetClearsOtherToolsSummariesOfTheLog(t *testing.T) {
	l := newStudy(t)
	table := l.path("lake/datasets/a")
	testutil.Oracle(t, nil, "testdata/delta_rs_tending.py", "compact-logs", table)
	l.equal(len(l.glob("lake/datasets/a/_delta_log/*.compacted.json")), 1)
	l.write(filepath.Join("lake/datasets/a/_delta_log", "00000000000000000001.crc"), `{"allFiles": "x/s1"}`)
	l.ok("forget --subject x/s1 --yes")
	l.equal(l.filesNaming("x/s1"), []string{})
	var rows int
	testutil.Oracle(t, &rows, "testdata/delta_rs_tending.py", "count", table)
	l.equal(rows, 12)
}

func TestForgetListsOnlyRunsThatDependOnThePerson(t *testing.T) {
	l := newStudy(t)
	l.ok("pretrain a trained --steps 1" + labModel)
	l.ok("pretrain a random --steps 0" + labModel)
	l.ok("pretrain a child --from trained --steps 0 --backend go --batch 2")
	l.ok("finetune a tuned --model eegnet --folds 2 --backend go --set epochs=1 --set select=last")
	var record struct{ Subjects []string }
	l.ok("inspect trained --json").decode(&record)
	for _, subject := range record.Subjects {
		var listed struct {
			Runs      []string
			Validated []string `json:"validated_runs"`
		}
		l.ok("forget --json --subject " + subject).says("tuned").omits("random").decode(&listed)
		l.equal(listed.Runs[:2], []string{"child", "trained"})
	}
}

func TestAReaderLearnsWhatFreedItsVersion(t *testing.T) {
	for want, commands := range map[string][]string{
		"gc deleted its files": {"compact a", "gc --grace 0s"},
		"who was forgotten":    {"forget --subject x/s1 --yes"},
		"`eeglake rm` removed": {"rm a"},
	} {
		l := newStudy(t)
		d := testutil.Must(shards.Open(t.Context(), l.open(), "a"))
		for _, command := range commands {
			l.ok(command)
		}
		loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{d}, shards.LoaderOptions{Batch: 16}))
		_, streamErr := loader.Next()
		loader.Close()
		_, getErr := d.Get(t.Context(), "x/s1_1.edf@0")
		for _, err := range []error{streamErr, getErr} {
			testutil.ErrorContains(t, err, "a@1 can no longer be read", want)
		}
	}
}
