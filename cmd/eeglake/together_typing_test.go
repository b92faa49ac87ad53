package main

import (
	"os"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestRepeatedFlags(t *testing.T) {
	l := newStudy(t)
	l.ok("stream a --dry-run --where", `label == "shut" || start_s == 9 // either`, "--where", `subject_id != "x/s1"`).
		says("9 windows").omits("warning")
	l.try("stream a --where qc_ok --where", "(").exits(exitUsage).says("`(`")
	l.ok("stream a --dry-run --batch 2 --batch 4").says("--batch is given more than once")
	l.ok("stream a --dry-run --batch 2 --batch 2").omits("warning")

	l.ok("features compute bandpower a bp")
	l.ok("features search bp -k 99 --like x/s1_1.edf@0 --exclude-subject x/s2 --exclude-subject x/s3").
		says("x/s4").omits("x/s2").omits("x/s3").omits("warning")
}

func TestValuesThatOccurNowhereAreNamed(t *testing.T) {
	l := newStudy(t)
	l.ok("features compute bandpower a bp")
	for _, command := range []string{
		"stream a --dry-run", "export a ./out.csv", "features get bp", "features pool bp p --by label",
	} {
		for filter, warning := range map[string]string{
			`split != "trian"`:              `split "trian", which no row of`,
			`label in ["open", "shutt"]`:    `did you mean "shut"?`,
			`subject_id != "s2"`:            `did you mean "x/s2"?`,
			`!(subject_id in ["x/s2x"])`:    `did you mean "x/s2"?`,
			`"o" != label || start_s == 0`:  `did you mean "open"?`,
			`label not in ["spike", "eye"]`: `"eye", "spike"`,
		} {
			l.ok(command+" --where", filter).says(warning)
		}
		l.ok(command+" --where", `subject_id == "x/s3" && label == "open" && window_id != "x/s2_1.edf@0"`).omits("warning")
	}
	l.record("B/s9_1.edf", 9, 2)
	l.ok("ingest ./B b" + labRecipe)
	l.ok("stream a b --dry-run --where", `subject_id != "x/s9"`).omits("warning")
	l.ok("pretrain a r --steps 0"+labModel+" --where", `sex != "F"`).says(`sex "F"`)
}

func TestIDsWorkWithoutTheirCorpus(t *testing.T) {
	l := newStudy(t)
	l.ok("features compute bandpower a bp")
	l.ok("features search bp -k 99 --like s1_1.edf@0 --exclude-subject s1").says("x/s2").omits("x/s1")
	l.ok("features search bp --like s1_1.edf@0 --exclude-subject s7").says(`no row of bp has the subject_id "s7"`)
	l.equal(len(l.ok("features get bp --recording s2_1.edf --columns label --format csv").cells()), 4)
	l.ok("features get bp --recording s7_1.edf").says(`no row of bp has the recording_id "s7_1.edf"`)
	l.ok("lineage a s2_1.edf@1000").says("s2_1.edf")
	l.write("spine.csv", "subject_id,time", "s1,2030-01-01", "s7,2030-01-01")
	l.ok("features join ./spine.csv bp --columns window_id").says("x/s1_1.edf@3000", `such as "s7"`)

	l.record("B/s1_1.edf", 9, 2)
	l.ok("ingest ./B b" + strings.Replace(labRecipe, "--name x", "--name y", 1))
	l.ok("features compute bandpower b bp")
	l.ok("compact bp")
	l.ok("features get bp s2_1.edf@0")
	for _, command := range []string{
		"get bp s1_1.edf@0", "get bp --recording s1_1.edf", "search bp --like x/s1_1.edf@0 --exclude-subject s1",
	} {
		l.try("features "+command).exits(exitUsage).says("ambiguous", "x/s1", "y/s1")
	}
	l.ok("features join ./spine.csv bp --columns window_id").says("ambiguous")
}

func TestAHistoryKeepsEveryEvent(t *testing.T) {
	l := newStudy(t)
	l.write("june.csv", "subject_id,event_time,dose", "x/s1,2020-06-01,6", "x/s2,2020-06-01,7")
	l.write("january.csv", "subject_id,event_time,dose", "x/s1,2020-01-01,1")
	l.write("spine.csv", "subject_id,time", "x/s1,2020-07-01", "x/s1,2020-03-01")
	l.ok("features import ./june.csv plain --key subject_id")
	l.ok("features import ./january.csv plain").says("1 row replaced one with a later event_time", "--history")
	l.ok("features import ./june.csv plain").omits("warning")
	l.refused("features import ./june.csv plain --history").says("no history")

	l.ok("features import ./june.csv doses --key subject_id --history")
	l.equal(l.ok("features import ./january.csv doses --json").omits("warning").number("rows"), 3)
	l.equal(l.ok("features import ./january.csv doses --key subject_id --history --json").number("rows"), 3)
	l.equal(l.ok("features get doses x/s1 s2 --columns dose --format csv").cells(), []string{"6", "7"})
	for _, more := range []string{"", " --known-at 2100-01-01"} {
		l.equal(l.ok("features join ./spine.csv doses --columns dose --format csv"+more).cells(),
			[]string{"x/s1,2020-07-01T00:00:00Z,6", "x/s1,2020-03-01T00:00:00Z,1"})
	}
	l.ok("stream a --features doses --dry-run")

	l.write("undated.csv", "subject_id,event_time,dose", "x/s1,,1")
	l.refused("features import ./undated.csv doses").says("row 1", "event_time")
	l.ok("forget --subject x/s1 --yes")
	l.equal(l.filesNaming("x/s1"), []string{})
	l.equal(l.ok("features get doses --columns dose --format csv").cells(), []string{"7"})
}

func TestHalfFloatsThatAreNotFiniteAreRefused(t *testing.T) {
	l := newLab(t)
	testutil.Oracle(t, nil, "testdata/half_floats.py", l.dir)
	files := l.glob("x*")
	l.equal(len(files), 6)
	for _, file := range files {
		l.refused("features import", file, "v").says("must be finite")
	}
}

func TestCellsSurviveExportAndImport(t *testing.T) {
	l := newLab(t)
	l.write("in.csv", "id,label,score", "a,-1,NaN", "b,+1,n/a", "c,=1+1,", "d,''-x,2.5")
	l.ok("features import ./in.csv first --key id")
	l.ok("export first ./out.csv --columns label,score")
	l.equal(string(testutil.Must(os.ReadFile(l.path("out.csv")))), "id,label,score\na,-1,\nb,+1,\nc,'=1+1,\nd,''-x,2.5\n")
	l.ok("features import ./out.csv second --key id")
	var rows []struct {
		Label string
		Score *float64
	}
	l.ok("features get second --json").decode(&rows)
	for i, want := range []string{"-1", "+1", "=1+1", "'-x"} {
		l.equal(rows[i].Label, want)
		l.equal(rows[i].Score == nil, i < 3)
	}
}

func TestExportSaysWhatItWrites(t *testing.T) {
	l := newStudy(t)
	l.ok("export a ./x.edf").says(".edf is no format of export", "a folder of arrow files")
	l.ok("export a ./x-1.5").omits("warning")
	l.equal(len(l.ok("export a - --format csv --columns label").cells()), 16)
	l.equal(l.ok("export a - --format parquet").stdout[:4], "PAR1")
	l.try("export a - --json").exits(exitUsage)
}
