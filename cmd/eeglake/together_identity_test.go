package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestTwoSitesWithOneIDDoNotMerge(t *testing.T) {
	l := newStudy(t)
	l.record("B/s1_1.edf", 100, 4)
	l.ok("ingest ./B b" + labRecipe)
	l.ok("pretrain a r --steps 1" + labModel)
	l.ok("embed r a emb --backend go")
	l.refused("embed r b emb --backend go").says("different signals", "x/s1_1.edf")
	l.refused("stream b --features emb").says("other signals")
	l.ok("stream a b --dry-run").says("different signals under the same recording ids")

	l.write("scores.csv", "window_id,score", "x/s1_1.edf@0,1")
	l.ok("features import ./scores.csv scores --dataset a")
	l.refused("features import ./scores.csv scores --dataset b").says("different signals")

	l.ok("rm a --force")
	l.refused("embed r b emb --backend go").says("which was removed", "--replace")
	l.ok("embed r b emb --backend go --replace")
}

func TestLabelsFollowTheSourceThatWroteLast(t *testing.T) {
	l := newStudy(t)
	l.ok("ingest ./A bare" + labRecipe + " --set labels.rule=none")
	l.ok("pretrain a r --steps 1" + labModel)
	for _, command := range []string{"embed r %s emb --backend go --json", "features compute bandpower %s emb --json"} {
		label := func() string { return l.ok("features get emb x/s1_1.edf@0 --columns label --format csv").cells()[0] }
		l.ok(fmt.Sprintf(command, "bare"), "--replace")
		l.equal(label(), `""`)
		l.equal(l.ok(fmt.Sprintf(command, "a")).number("rows"), 16)
		l.equal(label(), "open")
		again := l.ok(fmt.Sprintf(command, "a"))
		l.equal(again.number("windows")+again.number("rows_written"), 0)
	}
}

func TestAViewHoldsOnePreprocessing(t *testing.T) {
	l := newStudy(t)
	l.record("B/s9_1.edf", 9, 4)
	l.ok("features compute bandpower a bp")
	for i, difference := range []string{"montage=[O1,O2]", "window.seconds=2", "notch=20"} {
		key, _, _ := strings.Cut(difference, "=")
		l.ok(fmt.Sprintf("ingest ./B b%d%s --set %s", i, labRecipe, difference))
		l.refused(fmt.Sprintf("features compute bandpower b%d bp", i)).says("preprocessed differently", key+":")
	}
	l.ok("ingest ./B other-stride" + labRecipe + " --set window.stride=0.5")
	l.ok("features compute bandpower other-stride bp").omits("warning")
}

func TestTwoNamedModelsNeverMix(t *testing.T) {
	l := newStudy(t)
	rows := []string{"window_id,embedding"}
	for i := range 16 {
		rows = append(rows, fmt.Sprintf("x/s%d_1.edf@%d,[%d 1]", 1+i/4, i%4*1000, i%4))
	}
	l.write("rows.csv", rows...)
	l.ok("features import ./rows.csv mine --dataset a --model one")
	l.ok("probe mine --folds 2").says("the weights of one were trained elsewhere")
	l.refused("features import ./rows.csv mine --dataset a --model two").says(`model "one"`, `"two"`)
	l.refused("features import ./rows.csv mine --dataset a").says(`model "one"`)
	l.refused("features import ./rows.csv mine --dataset a --model one --checkpoint abc").says("checkpoint")

	l.ok("features import ./rows.csv mine --dataset a --model one --trained-on a")
	l.ok("probe mine --folds 2").says("4 of 4 test subjects were in the pretraining data").omits("elsewhere")
	l.ok("lineage mine").says("model=one")

	l.ok("features import ./rows.csv unnamed")
	l.ok("features import ./rows.csv unnamed --model one").says("the model is not recorded")
}

func TestAStreamPairsOnlyWhatBelongsTogether(t *testing.T) {
	l := newStudy(t)
	l.ok("features compute bandpower a bp")
	l.ok("stream a --features bp --dry-run").omits("warning")
	l.ok("ingest ./A long" + labRecipe + " --set window.seconds=2")
	l.refused("stream long --features bp").says("window.seconds: 1 → 2")

	l.record("A/s1_1.edf", 100, 4)
	l.ok("ingest ./A a" + labRecipe)
	l.ok("stream a --features bp --dry-run").says("the view bp is stale")
	l.ok("stream a@1 --features bp --dry-run").omits("warning")
}

func TestMixedDatasetsAreWarnedOf(t *testing.T) {
	l := newStudy(t)
	l.record("B/s9_1.edf", 9, 4)
	l.ok("ingest ./B b" + labRecipe)
	l.ok("ingest ./B scaled" + labRecipe + " --set scale.method=fixed --set scale.scale=100")
	l.ok("ingest ./A again" + labRecipe)
	l.ok("stream a b --dry-run").omits("warning")
	l.ok("stream a again --dry-run").says("share 4 recordings")
	l.ok("stream a scaled").says("preprocessed differently", "scale.method")
	training := l.ok("pretrain a scaled r --steps 1" + labModel)
	l.equal(strings.Count(training.stderr, "preprocessed differently"), 1)
}

func TestComputeDropsDeadRowsAndComputesOnlyNewOnes(t *testing.T) {
	l := newStudy(t)
	l.ok("features compute bandpower a bp")
	l.write("scores.csv", "window_id,score", "x/s1_1.edf@3000,1", "x/s2_1.edf@0,2")
	l.ok("features import ./scores.csv scores --dataset a")

	l.record("A/s1_1.edf", 100, 2)
	l.ok("ingest ./A a" + labRecipe)
	r := l.ok("features compute bandpower a bp --json")
	l.equal([]int{r.number("rows"), r.number("rows_written")}, []int{14, 2})
	l.refused("lineage bp x/s1_1.edf@3000")

	l.write("scores.csv", "window_id,score", "x/s3_1.edf@0,3")
	l.ok("features import ./scores.csv scores --dataset a").says("dropped the rows")
	l.equal(l.ok("features get scores --columns score --format csv").cells(), []string{"2", "3"})

	l.ok("forget --subject x/s4 --yes") // which retires the version that the view was made from
	l.record("A/s5_1.edf", 5, 3)
	l.ok("ingest ./A a" + labRecipe)
	r = l.ok("features compute bandpower a bp --json")
	l.equal([]int{r.number("rows"), r.number("rows_written")}, []int{13, 3})
}

const leakOfAll = "4 of 4 test subjects were in the pretraining data"

func TestANewRunOfAnOldNameIsAnotherRun(t *testing.T) {
	l := newStudy(t)
	l.record("B/s9_1.edf", 9, 4)
	l.ok("ingest ./B b" + labRecipe)
	l.ok("pretrain a r --steps 1" + labModel)
	l.ok("embed r a emb --backend go")
	l.ok("features pool emb pooled --by window_id")
	l.ok("pretrain b child --from r --steps 1 --backend go --batch 2")
	l.refused("rm r").says("features/emb", "runs/child", "--force")

	l.ok("rm r --force")
	l.ok("pretrain b r --steps 1" + labModel)
	l.ok("probe emb --folds 2").says(leakOfAll)
	l.ok("lineage emb").says("now removed").omits("dataset b@")
	l.ok("lineage child").says("now removed")
	l.ok("rm r")

	l.ok("rm emb --force")
	l.ok("probe pooled --folds 2").says(leakOfAll)
}

func TestARunInheritsWhatItsAncestorsSaw(t *testing.T) {
	l := newStudy(t)
	l.record("B/s9_1.edf", 9, 4)
	l.ok("ingest ./B b" + labRecipe)
	l.ok("pretrain a r --steps 1" + labModel)
	l.ok("pretrain b child --from r --steps 0 --backend go --batch 2")
	l.ok("embed child a c --backend go")
	l.ok("probe c --folds 2").says(leakOfAll)

	l.ok("pretrain a random --steps 0" + labModel)
	l.ok("embed random a none --backend go")
	l.ok("probe none --folds 2").omits("optimistic")

	l.ok("weights export r ./w.safetensors")
	l.ok("weights import ./w.safetensors foreign --model mest-tiny --like a" + labEncoder)
	l.ok("pretrain b tuned --from foreign --steps 1 --backend go --batch 2")
	l.ok("rm foreign --force")
	l.ok("embed tuned a e --backend go")
	const unknown = "the weights of foreign were trained elsewhere"
	l.ok("probe e --folds 2").says(unknown)
	l.ok("finetune a f --from tuned --folds 2 --backend go --set epochs=1 --set select=last").says(unknown)
}

func TestTwinsAreNamed(t *testing.T) {
	l := newStudy(t)
	l.ok("audit a")
	l.record("A/s5_1.edf", 1, 4)
	l.ok("ingest ./A a" + labRecipe).says("x/s1_1.edf = x/s5_1.edf")
	l.refused("audit a").says("x/s1_1.edf", "x/s5_1.edf")
	l.ok("features compute bandpower a bp")
	l.ok("probe bp --folds 5").says("identical recording", "x/s1 and x/s5")
}

// TestViewsAndRunsWithoutAnIdentityStillWork takes from a lake what the first release did not record.
func TestViewsAndRunsWithoutAnIdentityStillWork(t *testing.T) {
	testutil.Slow(t)
	l := newStudy(t)
	l.ok("pretrain a r --steps 1" + labModel)
	l.ok("pretrain a child --from r --steps 0 --backend go --batch 2")
	l.ok("embed child a emb --backend go")
	for _, path := range append(l.glob("lake/runs/*/run.json"), l.glob("lake/features/emb/_delta_log/*.json")...) {
		text := string(testutil.Must(os.ReadFile(path)))
		for _, key := range []string{"parents", "ancestors", "run_id\\", "preprocessing\\", "eeglake.seen", "eeglakeSeal"} {
			text = strings.ReplaceAll(text, `"`+key+`"`, `"old_`+key+`"`)
		}
		l.check(os.WriteFile(path, []byte(strings.Replace(text, `  "id":`, `  "old_id":`, 1)), 0o666))
	}
	l.ok("probe emb --folds 2").says(leakOfAll)
	l.refused("rm child").says("features/emb")
	l.refused("rm r").says("runs/child")
	l.record("B/s9_1.edf", 9, 4)
	l.ok("ingest ./B notched" + labRecipe + " --set notch=20")
	l.refused("embed child notched emb --backend go --force").says("notch:")

	l.ok("rm r --force")
	l.ok("probe emb --folds 2").says("leakage through r could not be checked")
	l.ok("rm child --force")
	l.ok("pretrain notched child --steps 1" + labModel)
	l.ok("probe emb --folds 2").says("today's child is another one")
}
