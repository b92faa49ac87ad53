package explorer

import (
	"math"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
	"github.com/eeglake/eeglake/upkeep"
)

func TestMarksSteerASearchAndDownloadAsLabels(t *testing.T) {
	const query, label = "clinic/s1/rest.edf@0", `=spike, "<b>"`
	lk := browsertest.Lake(t)
	before := testutil.Must(upkeep.List(t.Context(), lk))
	v := startVisit(t, lk, Options{})
	v.open("/views/power/similar?key="+query, http.StatusOK)
	keys := v.Texts(".window-card h3")
	v.Press("l")
	browsertest.Eval[any](v.Tab, `document.activeElement.select()`) // chromedp types a key even if the page prevents that
	v.Press(label + kb.Enter + "yn")
	v.Click(".window-card:nth-child(5) .accept")
	v.Click(".window-card:nth-child(6) .accept")
	v.Click(".window-card:nth-child(6) .accept")
	v.open(v.address(), http.StatusOK)
	v.Expect("#mark-count", "3 marks")
	v.Expect(".window-card:nth-child(3) .marked", "marked not "+label)
	v.CheckLooks("review")

	v.press("r")
	v.WaitFor(`document.activeElement.matches(".window-card:nth-child(2)")`) // which the next verdict is on
	v.Expect("#examples", "2 accepted windows, and unlike 1 rejected")
	view := testutil.Must(featurestore.Open(t.Context(), lk, "power"))
	examples := featurestore.Examples{Like: []string{query, keys[1], keys[4]}, Unlike: keys[2:3]}
	want := testutil.Must(view.SearchExamples(t.Context(), examples, featurestore.SearchOptions{K: 8})).Column("window_id").Strings
	want = slices.DeleteFunc(want, func(key string) bool { return slices.Contains(examples.Like, key) })
	if got := v.Texts(".window-card h3")[1:]; !slices.Equal(got, want[:5]) {
		t.Errorf("from the marks it finds %q, and the search %q", got, want)
	}

	// A spike labels the window that holds it, and a long span those that it covers by half.
	v.open("/datasets/eeg/read?t=10&seconds=20&recording="+url.QueryEscape(hostileRecording), http.StatusOK)
	v.Follow(func() { v.Drag(".paper", 0.6, 0.6) }) // a click selects a window, and marks nothing
	v.Expect("#selected", "window at 0:20")
	v.Drag(".paper", 0.11, 0.1)
	v.Click("#mark-span")
	v.Press("0:19-31" + kb.Enter) // which ends on the next page
	v.WaitFor(`!document.getElementById("mark-span").validity.valid`)
	v.Press(kb.Backspace + kb.Backspace + "26,0" + kb.Enter)
	v.Drag(".paper", 0.9, 0.95)
	v.Click("#marks-here li:last-child button")
	v.open(v.address(), http.StatusOK)
	if v.count(".traces .mark") != 2 {
		t.Errorf("the page has the marks %q", v.Texts("#marks-here li"))
	}
	v.CheckLooks("marks")

	wanted := map[string]string{
		keys[1]: label, keys[2]: "other", keys[4]: label, hostileRecording + "@10000": label, hostileRecording + "@20000": label,
	}
	table := testutil.Must(labeltable.ReadFile(v.Download("#download-labels", "labels.csv"), labeltable.Options{}))
	for _, row := range table.Rows {
		if wanted[row.Key] != row.Label {
			t.Errorf("%s is labelled %q", row.Key, row.Label)
		}
	}
	spans := string(testutil.Must(os.ReadFile(v.Download("#download-spans", "spans.csv"))))
	if len(table.Rows) != len(wanted) || !strings.Contains(spans, `.edf",12,12.2,"'=spike`) {
		t.Errorf("there are %d labels, and the spans\n%s", len(table.Rows), spans)
	}
	if after := testutil.Must(upkeep.List(t.Context(), lk)); after[0].Bytes != before[0].Bytes || len(after) != len(before) {
		t.Error("the lake has changed")
	}
}

func TestScoresShowUnderTheTracesAndLeadToEvents(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 1, Windows: 100})
	rows := frame.Frame{frame.NewStrings("window_id", nil), frame.NewStrings("predicted", nil), frame.NewFloats("risk", nil)}
	for second := range 100 {
		rows[0].Strings = append(rows[0].Strings, window.ID("synthetic/s0000r0", float64(second)))
		rows[1].Strings = append(rows[1].Strings, "bckg")
		rows[2].Floats = append(rows[2].Floats, float64(second)/100)
	}
	for _, second := range []int{30, 31, 33, 70} {
		rows[1].Strings[second] = browsertest.HostileLabel
	}
	testutil.Must(featurestore.Write(t.Context(), lk, "found", rows, featurestore.WriteOptions{}))

	v := startVisit(t, lk, Options{})
	v.open("/datasets/d/read", http.StatusOK)
	v.Expect(".scores", "3 events")
	for _, step := range [][2]string{{"]", "0:30"}, {"]", "0:33"}, {"]", "1:10"}, {"[", "0:33"}} {
		v.press(step[0])
		v.Expect("#selected", "window at "+step[1])
	}
	v.Expect(".traces .span", "found/predicted: "+browsertest.HostileLabel)
	v.CheckLooks("predictions")
	v.choose("scores", "found/risk")
	v.enter("above", "0,6")
	v.press("]")
	v.Expect("#selected", "window at 1:01")
	v.CheckLooks("scores")
}

func TestTheMapZoomsPansAndPicksOut(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t), Options{})
	v.open("/views/power", http.StatusOK)
	box := func() [3]float64 {
		return browsertest.Eval[[3]float64](v.Tab,
			`{ const b = document.querySelector(".scatter").viewBox.baseVal; [b.x, b.y, b.width] }`)
	}
	v.Press("+")
	if got := box(); got[0] != 250 || got[2] != 500 {
		t.Errorf("after zooming in, the map shows %v", got)
	}
	v.Drag(".scatter", 0.5, 0.7)
	panned := box()
	if math.Abs(panned[0]-150) > 2 || v.parameter("key") != "" {
		t.Errorf("after a drag it shows %v, and has selected %q", panned, v.parameter("key"))
	}

	v.click(".legend li:last-child a")
	if picked, dimmed := v.count(".scatter a"), v.count(".dimmed circle"); picked != 36 || dimmed != 36 {
		t.Errorf("the legend picks out %d dots, and dims %d", picked, dimmed)
	}
	v.CheckLooks("map-zoomed")
	address := v.address()
	v.open("/", http.StatusOK)
	v.open(address, http.StatusOK)
	if got := box(); math.Abs(got[0]-panned[0]) > 0.1 || got[2] != panned[2] {
		t.Errorf("the address shows %v, and not %v", got, panned)
	}
	v.Wheel(".scatter", -400)
	v.WaitFor(`document.querySelector(".scatter").viewBox.baseVal.width < 400`)
	v.Press("0")
	if got := box(); got != [3]float64{0, 0, 1000} {
		t.Errorf("the whole map is %v", got)
	}
}

func TestReferentialChannelsAsChainsAndOnAHead(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t, "montage=10-20"), Options{})
	v.open("/datasets/eeg/read?recording=clinic/s6/rest.edf", http.StatusOK)
	v.Expect(".spectra", "frequency (Hz)", "alpha, 8–13 Hz")
	heads := v.count(".topography") // at 64 Hz there is no gamma
	if sites := v.count(".topography circle:not(.rim)"); heads != 4 || sites != 4*18 {
		t.Errorf("there are %d heads with %d sites in all", heads, sites)
	}
	v.choose("montage", "bipolar")
	names := strings.Join(v.Texts(".traces .name title"), " ")
	if want := "FP1-F7 F7-T3 T3-T5 T5-O1 FP2-F8 F8-T4 T4-T6 FP1-F3"; !strings.HasPrefix(names, want) {
		t.Errorf("without O2, the chains are %s", names)
	}
	v.CheckLooks("chains")
	v.choose("montage", "average")
	v.expectURLHoldsTheState()
}

func TestChainsAndTheAverageEqualWhatIngestMakes(t *testing.T) {
	const page = "/datasets/eeg/read?t=5&sensitivity=10"
	referential := New(browsertest.Lake(t, "montage=10-20", "scale={method: none}"), Options{})
	for shown, set := range map[string][]string{"bipolar": {"montage=banana16"}, "average": {"montage=10-20", "reference=average"}} {
		ingested := New(browsertest.Lake(t, append(set, "scale={method: none}")...), Options{})
		got := heightsOf(expectPage(t, referential, page+"&montage="+shown, http.StatusOK))
		want := heightsOf(expectPage(t, ingested, page, http.StatusOK))
		for c := range want {
			if len(got[c]) < 600 || !slices.EqualFunc(got[c], want[c], func(a, b int) bool { return max(a-b, b-a) <= 2 }) {
				t.Fatalf("%s: channel %d moves by %v…, want %v…", shown, c, got[c][:8], want[c][:8])
			}
		}
	}
}

func TestEachRecordingShowsItsOwnChannels(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "caps", datasettest.Options{
		Recipe: `{"montage": "native", "rate": 64, "window": {"seconds": 1}}`, Layout: shards.Layout{Rate: 64, Samples: 64},
		Caps: datasettest.Caps, Subjects: len(datasettest.Caps),
	})
	v := startVisit(t, lk, Options{})
	v.open("/datasets/caps/read", http.StatusOK)
	for i, set := range datasettest.Caps {
		if i > 0 {
			v.press("n")
		}
		if names := v.Texts(".traces .name title"); !slices.Equal(names, set.Names) || v.count(".signals path") != set.Len() {
			t.Errorf("recording %d shows %q, want %q", i, names, set.Names)
		}
	}
}

// heightsOf returns, for each trace of a page, its vertical steps.
func heightsOf(page string) (traces [][]int) {
	_, signals, _ := strings.Cut(page, `class="signals"`)
	signals, _, _ = strings.Cut(signals, "</svg>")
	for _, path := range regexp.MustCompile(` d="m([^"]*)"`).FindAllStringSubmatch(signals, -1) {
		var steps []int
		for i, number := range regexp.MustCompile(`-?\d+`).FindAllString(path[1], -1)[2:] {
			if i%2 == 1 {
				steps = append(steps, testutil.Must(strconv.Atoi(number)))
			}
		}
		traces = append(traces, steps)
	}
	return traces
}
