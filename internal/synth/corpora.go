package synth

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/edf"
)

// DemoSubjectPattern finds the subjects in the folder that Demo writes.
const DemoSubjectPattern = "{subject}/*.edf"

// DemoOptions size the demo's corpus.
type DemoOptions struct {
	Subjects int // 0 means 12
	Seconds  int // of each recording; 0 means 60
	Seed     uint64
}

// Demo writes two annotated recordings for each subject: s01/eyes_open.edf, s01/eyes_closed.edf and
// so on. The planted difference is the real one: with closed eyes, alpha is about three times as
// strong and blinks stop. Subjects differ in their alpha's frequency and strength, and in hum.
func Demo(dir string, opts DemoOptions) error {
	random := rand.New(rand.NewPCG(opts.Seed, 1))
	files := make(map[string]Recording)
	for subject := range cmp.Or(opts.Subjects, 12) {
		person := Recording{
			Seconds: cmp.Or(opts.Seconds, 60),
			Alpha:   6 + 3*random.Float64(),
			AlphaHz: 9 + 2*random.Float64(),
			Hum:     2 + 6*random.Float64(),
		}
		open := person
		closed := person
		open.Seed = random.Uint64()
		open.BlinksPerMinute = 12
		closed.Seed = random.Uint64()
		closed.Alpha = 3 * person.Alpha
		for label, r := range map[string]Recording{"eyes_open": open, "eyes_closed": closed} {
			r.Annotations = []edf.Annotation{{Duration: float64(r.Seconds), Text: label}}
			files[fmt.Sprintf("s%02d/%s.edf", subject+1, label)] = r
		}
	}
	return Tree(dir, files)
}

// TempleChannels returns the 30 signals of a typical Temple file. reference is "REF" or "LE".
func TempleChannels(reference string) []string {
	var labels []string
	for _, name := range TenTwenty {
		labels = append(labels, "EEG "+strings.ToUpper(name)+"-"+reference)
	}
	for _, name := range []string{"ROC", "LOC", "EKG1", "T1", "T2"} {
		labels = append(labels, "EEG "+name+"-"+reference)
	}
	return append(labels, "PHOTIC-REF", "IBI", "BURSTS", "SUPPR")
}

// TUEG writes files of 30 signals at 250 Hz in the layout of TUEG's version 2, each of another
// subject. A file is the same whatever the number of files.
func TUEG(dir string, files, seconds int) error {
	tree := make(map[string]Recording, files)
	for i := range files {
		subject := []byte("aaaaaaaa")
		for place, n := len(subject)-1, i; n > 0; place, n = place-1, n/26 {
			subject[place] += byte(n % 26)
		}
		tree[fmt.Sprintf("edf/%03d/%s/s001_2020/01_tcp_ar/%[2]s_s001_t000.edf", i/100, subject)] = Recording{
			Seconds: seconds, Channels: TempleChannels("REF"), Seed: uint64(i),
			Alpha: 12, AlphaHz: 9 + float64(i%5)/2, Hum: 8, BlinksPerMinute: 10,
			Patient: fmt.Sprintf("%s %c 01-JAN-0000 %[1]s Age:%[3]d", subject, "FM"[i%2], 20+i%60),
		}
	}
	return Tree(dir, tree)
}

// Tree writes recordings to their slash-separated paths below dir, on all cores.
func Tree(dir string, files map[string]Recording) error {
	var g errgroup.Group
	g.SetLimit(runtime.GOMAXPROCS(0))
	for path, r := range files {
		g.Go(func() error { return File(filepath.Join(dir, filepath.FromSlash(path)), r) })
	}
	return g.Wait()
}
