package corpus

import (
	"path/filepath"
	"testing"
)

// withLabels returns a study of three files, and the options that apply the labels to it.
func withLabels(t testing.TB, labels string) (string, Options) {
	dir := tree{
		"01/night.edf": edfFile("", note(1, 0, "own")), "02/night.edf": plain, "02/Café v1.2.edf": plain, "labels.csv": labels,
	}.write(t, "s")
	return dir, Options{Labels: filepath.Join(dir, "labels.csv"), SubjectPattern: "{subject}/*"}
}

func TestLabelFiles(t *testing.T) {
	perRecording := []string{"s/01/night.edf s/01 a", "s/02/Café v1.2.edf s/02 b", "s/02/night.edf s/02 b"}
	for name, c := range map[string]struct {
		labels         string
		want, warnings []string
	}{
		"by path":    {labels: "file,label\n01/night.edf,a\n02/night.edf,b\n02/Café v1.2.edf,b\n", want: perRecording},
		"by subject": {labels: "Participant ID;Class\n1;a\nsub-02;b\n", want: perRecording},
		"by other names": {
			labels: "path\tlabel\nC:\\data\\s\\01\\NIGHT.EDF\ta\ns/02/night.edf\tb\ncafe\u0301 v1.2\tb\n./01/night\ta\n",
			want:   perRecording,
		},
		"intervals": {
			labels: "file;start;end;duration;label;channel\n01/night;1,5;2,5;;x\n01/night;3;;2;y;C3\n" +
				"01/night;;;;whole\n02/night;0;0;;n/a\n",
			want: []string{
				"s/01/night.edf s/01 whole x:1.5-2.5 y:3-5@C3", "s/02/Café v1.2.edf s/02 unlabelled", "s/02/night.edf s/02",
			},
			warnings: []string{"1 file (02/Café v1.2.edf) without a row"},
		},
		"people only": {
			labels: "file,subject,split,age,sex,hand\n01/night,ann,Eval,31,F,l\n02/night,ann,test,89+,,l\n" +
				"Café v1.2,,dev,,,\n03/night,,,,,\n",
			want:     []string{"s/01/night.edf s/ann test female 31y own:1-1", "s/02/Café v1.2.edf s/02 val", "s/02/night.edf s/ann test"},
			warnings: []string{"ages that are not plain numbers", "1 of 4 rows are about no recording"},
		},
		"case and code page": {
			labels:   "subject,label\n01,\xe9veil\n02,\xc9veil\n",
			want:     []string{"s/01/night.edf s/01 éveil", "s/02/Café v1.2.edf s/02 Éveil", "s/02/night.edf s/02 Éveil"},
			warnings: []string{"Windows-1252", "differ only in case"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir, opts := withLabels(t, c.labels)
			got := read(t, dir, opts)
			got.requireLines(t, c.want...)
			got.requireWarnings(t, c.warnings...)
		})
	}
}

func TestLabelFileReplacesACorpusOwnLabels(t *testing.T) {
	dir := tree{"S001R01.edf": edfFile("", note(0, 60, "T0")), "l.csv": "subject_id,label\neegmmidb/S001,left-handed\n"}.write(t, "")
	read(t, dir, Options{Labels: filepath.Join(dir, "l.csv")}).requireLines(t, "eegmmidb/S001R01 eegmmidb/S001 left-handed")
}

func TestLabelFileErrors(t *testing.T) {
	for labels, want := range map[string]string{
		"file,label\nnight.edf,a\n":                 `line 2: "night.edf" could be "01/night.edf" or "02/night.edf"`,
		"file,label\n01/night,a\n01/night,b\n":      `line 3: 01/night.edf has the label "b" here, but "a" above`,
		"file,label\nother.edf,a\n":                 "no row is about a recording",
		"file,label\n01/night,a\n,b\n":              "line 3: it names no file or subject",
		"file,diagnosis\n01/night,a\n":              `needs a column "label"; rename one of ["diagnosis"]`,
		"name,label\n01/night,a\n":                  `needs a column "file" or "subject"`,
		"file,alku,end,label\n01/night,1,2,a\n":     `needs a column "start"`,
		"file,label\n":                              "no rows",
		"file,start,end,label\n01/night,5,2,a\n":    "line 2: the event ends at 2 s, before its start",
		"file,start,end,label\n01/night,5,,a\n":     "line 2: the event has no end",
		"file,start,label\n01/night,noon,a\n":       "give seconds from the recording's start",
		"file,start,label\n01/night,1700000000,a\n": "limit of one year",
		"file,split\n01/night,holdout\n":            "is not train, val or test",
	} {
		dir, opts := withLabels(t, labels)
		requireError(t, dir, opts, want)
	}
}
