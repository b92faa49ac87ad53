package explorer

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
)

// visit is a browser on an explorer of its own.
type visit struct {
	*browsertest.Tab
	t    *testing.T
	root string
}

func startVisit(t *testing.T, lk *lake.Lake, opts Options) *visit {
	server := httptest.NewServer(New(lk, opts))
	t.Cleanup(server.Close)
	return &visit{browsertest.Start(t), t, server.URL}
}

func (v *visit) open(path string, status int) {
	v.t.Helper()
	if got := v.Open(v.root + path); got != status {
		v.t.Fatalf("%s has the status %d: %q", path, got, v.Texts("main"))
	}
	v.ExpectInert()
}

func (v *visit) click(selector string) {
	v.t.Helper()
	v.Follow(func() { v.Click(selector) })
	v.ExpectInert()
}

func (v *visit) press(keys string) {
	v.t.Helper()
	v.Follow(func() { v.Press(keys) })
	v.ExpectInert()
}

func (v *visit) parameter(name string) string {
	return browsertest.Eval[string](v.Tab, fmt.Sprintf(`new URLSearchParams(location.search).get(%q) ?? ""`, name))
}

func (v *visit) expectParameter(name, want string) {
	v.t.Helper()
	if got := v.parameter(name); got != want {
		v.t.Errorf("the URL has %s=%q, want %q", name, got, want)
	}
}

// expectURLHoldsTheState loads the page's URL anew, and expects the same figures and rows.
func (v *visit) expectURLHoldsTheState() {
	v.t.Helper()
	const state = `[...document.querySelectorAll("main svg, main table")].map(e => e.outerHTML).join()`
	before := browsertest.Eval[string](v.Tab, state)
	v.open(browsertest.Eval[string](v.Tab, "location.pathname + location.search"), http.StatusOK)
	if before == "" || before != browsertest.Eval[string](v.Tab, state) {
		v.t.Error("the URL shows something else when it is loaded anew")
	}
}

const hostileRecording = "clinic/s2/" + browsertest.HostileFile

func TestBrowsingAndFiltering(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t), Options{})
	v.open("/", http.StatusOK)
	v.Expect("h1", "1 dataset, 1 view, 0 runs")
	v.CheckLooks("home")

	v.click(`a[href="/datasets/eeg"]`)
	v.Expect("main", "12 of 12 recordings", hostileRecording, browsertest.HostileLabel)
	v.CheckLooks("recordings")
	v.Click("#search")
	v.press("S2/\"><script>" + kb.Enter)
	if rows := v.Texts("tbody th"); !slices.Equal(rows, []string{hostileRecording}) {
		t.Errorf("the search found %q", rows)
	}
	v.expectURLHoldsTheState()

	v.click(`.tabs a[href*="/windows"]`)
	v.press(kb.ArrowRight)
	v.Expect(".pager", "Windows 51 to 72")
	browsertest.Eval[any](v.Tab, `document.getElementById("label").focus()`)
	v.press(kb.ArrowDown)
	v.expectParameter("label", browsertest.HostileLabel)
	v.Click("#where")
	v.press("start_s >= 25" + kb.Enter)
	if rows := v.Texts("tbody th"); len(rows) != 6 || rows[1] != hostileRecording+"@25000" {
		t.Errorf("the filter found %q", rows)
	}
	v.CheckLooks("windows")
	v.press(" && lable" + kb.Enter)
	v.Expect("[role=alert]", "lable")
	v.Follow(func() { browsertest.Eval[any](v.Tab, "history.back()") })
	v.click("tbody tr:nth-child(2) a")
	v.Expect("h1", hostileRecording)
	v.Expect("#selected", "window at 0:25")

	v.click(`.tabs a[href*="/report"]`)
	v.Expect("main", "Methods paragraph", browsertest.HostileFailure)
}

func TestReadingARecording(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t), Options{})
	v.open("/datasets/eeg/read?sensitivity=10&recording="+url.QueryEscape(hostileRecording), http.StatusOK)
	names := strings.Join(v.Texts(".traces .name title"), " ")
	if want := "FP1-F7 F7-T3 T3-T5 T5-O1 FP2-F8 F8-T4 T4-T6 T6-O2 FP1-F3"; !strings.HasPrefix(names, want) {
		t.Errorf("the channels are %s", names)
	}
	v.Expect(".span text", browsertest.HostileLabel)
	v.Expect(".traces .name", "events", "windows", "quality")
	v.Expect(".scale", "100µV")
	v.CheckLooks("reader")

	height := func() float64 {
		return browsertest.Eval[float64](v.Tab, `document.querySelectorAll(".signals path")[3].getBBox().height`)
	}
	before := height()
	v.press("+")
	if ratio := height() / before; ratio < 1.41 || ratio > 1.45 {
		t.Errorf("from 10 to 7 µV/mm, a trace grew %.2f times", ratio)
	}
	v.press(kb.ArrowRight)
	v.Expect(".time", "0:10", "0:20")
	v.expectParameter("sensitivity", "7")
	v.click(".traces a:last-of-type")
	v.Expect("#selected", "window at 0:15")
	v.expectURLHoldsTheState()
	v.press(kb.ArrowLeft)
	v.expectParameter("t", "0")
	v.click(".overview a:nth-last-of-type(5)")
	v.expectParameter("t", "20")
	v.Expect("#next:not([href])", "»")

	v.Click("#t")
	v.press(strings.Repeat(kb.Delete+kb.Backspace, 4) + "0:07.5" + kb.Enter)
	v.expectParameter("t", "7.5")
	v.press("n")
	v.expectParameter("recording", "clinic/s2/rest.edf")
}

func TestFindingSimilarWindows(t *testing.T) {
	lk := browsertest.Lake(t)
	v := startVisit(t, lk, Options{})
	key := hostileRecording + "@10000"
	view, err := featurestore.Open(t.Context(), lk, "power")
	if err != nil {
		t.Fatal(err)
	}
	want, err := view.SearchLike(t.Context(), key, featurestore.SearchOptions{K: 6})
	if err != nil {
		t.Fatal(err)
	}

	v.open("/datasets/eeg/read?window="+url.QueryEscape(key), http.StatusOK)
	v.press("s")
	if got := v.Texts(".window-card:has(.signals path) h3"); !slices.Equal(got, want.Column("window_id").Strings) {
		t.Errorf("the traces are those of %q, and the search finds %q", got, want.Column("window_id").Strings)
	}
	v.CheckLooks("similar")
	browsertest.Eval[any](v.Tab, `document.getElementById("subjects").focus()`)
	v.press(kb.ArrowDown)
	others := v.Texts(".window-card h3")[1:]
	if len(others) != 5 || slices.ContainsFunc(others, func(key string) bool { return strings.HasPrefix(key, "clinic/s2/") }) {
		t.Errorf("among other subjects: %q", others)
	}
	v.expectURLHoldsTheState()
	v.click(".window-card:nth-child(2) .read")
	v.expectParameter("window", others[0])
}

func TestTheMap(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t), Options{})
	v.open("/views/power", http.StatusOK)
	v.Expect(".legend", browsertest.HostileLabel, "rest")
	keyOf := func(dot string) string { return strings.Split(v.Texts(dot + " title")[0], " · ")[0] }

	const topmost = ".scatter a:last-of-type"
	clicked := keyOf(topmost)
	v.click(topmost)
	v.Expect(".window-card:has(.signals path) h3", clicked)
	v.click("#choice1")
	v.Expect(".legend", "clinic/s1", "clinic/s6")
	v.expectParameter("key", clicked)
	v.expectURLHoldsTheState()
	v.CheckLooks("map")

	browsertest.Eval[any](v.Tab, `document.getElementById("choice2").focus()`)
	v.Press(strings.Repeat(kb.Tab, 4)) // past the three buttons that zoom
	if got := keyOf(":focus"); got != clicked {
		t.Errorf("Tab reached %s, and not the selected dot", got)
	}
	v.Press(kb.ArrowLeft)
	if keyOf(":focus") == clicked { // it is the leftmost
		v.Press(kb.ArrowRight)
	}
	reached := keyOf(":focus")
	v.press(kb.Enter)
	v.expectParameter("key", reached)
	if reached == clicked || keyOf(":focus") != reached {
		t.Errorf("the arrow led from %s to %s, and the focus is on %s", clicked, reached, keyOf(":focus"))
	}
	v.click(".window-card .similar")
	v.Expect(".window-card:first-child h3", reached)
}

func TestAnEmptyLakeBehindTheToken(t *testing.T) {
	const token = "s3cret&<token>"
	v := startVisit(t, datasettest.Lake(t), Options{Token: token})
	v.open("/?kept=1", http.StatusUnauthorized)
	v.Click("#token")
	v.press("wrong" + kb.Enter)
	v.Expect("[role=alert]", "That is not the token.")
	v.CheckLooks("signin")
	v.Click("#token")
	v.press(token + kb.Enter)
	v.expectParameter("kept", "1")
	v.Expect("main", "This lake is empty", "eeglake ingest FOLDER DATASET")
	v.CheckLooks("empty")
	if cookies := browsertest.Eval[string](v.Tab, "document.cookie"); cookies != "" {
		t.Errorf("scripts can read the cookie %s", cookies)
	}

	v.open("/datasets/"+url.PathEscape(browsertest.HostileLabel), http.StatusNotFound)
	v.Expect("[role=alert]", "<script>")
	v.CheckLooks("error")
	v.click("#leave")
	v.open("/", http.StatusUnauthorized)
}
