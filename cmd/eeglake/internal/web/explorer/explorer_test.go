package explorer

import (
	"errors"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
)

func answer(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

// expectPage checks a page's status and that it has some texts, and returns its markup.
func expectPage(t *testing.T, h http.Handler, target string, status int, texts ...string) string {
	t.Helper()
	w := answer(h, httptest.NewRequest(http.MethodGet, target, nil))
	page := html.UnescapeString(w.Body.String())
	page = page[max(strings.Index(page, "<main>"), 0):]
	if w.Code != status || strings.Contains(page, "NaN%") {
		t.Errorf("%s: status %d, want %d:\n%.1500s", target, w.Code, status, page)
	}
	for _, text := range texts {
		if !strings.Contains(page, text) {
			t.Errorf("%s lacks %q:\n%.1500s", target, text, page)
		}
	}
	return page
}

func TestMistakesAreExplained(t *testing.T) {
	h := New(browsertest.Lake(t), Options{})
	for _, c := range []struct {
		target string
		status int
		text   string
	}{
		{"/nothing", 404, "no page at this address"},
		{"/static/nothing.js", 404, ""},
		{"/datasets/eg", 404, `did you mean "eeg"?`},
		{"/datasets/power", 404, "power is a view, not a dataset"},
		{"/datasets/eeg@9", 404, "the newest is 1"},
		{"/datasets/features%2Fpower", 404, "write features/power as /views/power"},
		{"/datasets/..%2F..%2Fetc", 404, "name"},
		{"/runs/eeg", 404, "eeg is a dataset, not a run"},
		{"/datasets/eeg?page=0", 400, "page must be a number from 1"},
		{"/datasets/eeg?page=9", 200, "12 of 12 recordings"},
		{"/datasets/eeg?search=%zz", 400, "malformed"},
		{"/datasets/eeg/windows?quality=fine", 400, "quality must be one of"},
		{"/datasets/eeg/windows?split=val&where=true)||(true", 400, "invalid filter"},
		{"/datasets/eeg/windows?where=" + strings.Repeat("qc_ok||", 150) + "true", 400, "more than 200 terms"},
		{"/datasets/eeg/windows?label=none-such", 200, "No window"},
		{"/datasets/eeg/read?recording=x", 404, `no window of the recording "x"`},
		{"/datasets/eeg/read?window=clinic/s1/rest.edf@1", 404, `a key looks like "clinic/s1/rest.edf@0"`},
		{"/datasets/eeg/read?t=soon", 400, "such as 95, 1:35"},
		{"/datasets/eeg/read?t=9999", 200, "from 0:20 to 0:30"},
		{"/datasets/eeg/read?seconds=1e9", 400, "from 0.1 to 300"},
		{"/datasets/eeg/read?sensitivity=NaN", 400, "sensitivity must be"},
		{"/datasets/eeg/read?recording=clinic/s6/rest.edf", 200, "not recorded"},
		{"/datasets/eeg@0/read", 404, "has no windows"},
		{"/datasets/eeg@0/report", 200, "The dataset has no windows."},
		{"/datasets/eeg/similar?window=x", 404, "RECORDING@MILLISECONDS"},
		{"/views/power?colour=age", 400, "label, subject, corpus"},
		{"/views/power?key=x", 404, `has no window_id "x"`},
		{"/views/power/similar", 200, "Enter a key"},
		{"/views/power/similar?key=x", 404, `has no window_id "x"`},
		{"/views/power/similar?key=clinic/s1/rest.edf@0&k=5000", 400, "from 1 to 50"},
	} {
		expectPage(t, h, c.target, c.status, c.text)
	}
}

const plainRecipe = `{"montage": ["C3", "C4", "Cz", "Pz"], "rate": 64, "window": {"seconds": 1}}`

func TestPagingPassesOverGaps(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 1, Windows: 100,
		Edit: func(row *shardfile.Row, _ []float32) bool {
			row.Quality.Flat[1] = row.StartSeconds == 3
			row.Quality.OK = row.StartSeconds != 3
			return row.StartSeconds < 12 || row.StartSeconds >= 77 && row.StartSeconds < 80
		}})
	h := New(lk, Options{})
	follow := func(page, id string) string {
		return regexp.MustCompile(`id="` + id + `"[^>]* href="([^"]*)"`).FindStringSubmatch(page)[1]
	}
	page := expectPage(t, h, "/datasets/d/read", 200, "from 0:00 to 0:10", ">flat: ")
	page = expectPage(t, h, follow(page, "next"), 200, "from 0:10 to 0:20")
	page = expectPage(t, h, follow(page, "next"), 200, "from 1:17 to 1:27")
	expectPage(t, h, follow(page, "previous"), 200, "from 0:02 to 0:12")
	expectPage(t, h, "/datasets/d/read?t=30", 200, "no window in this stretch")
	expectPage(t, h, "/datasets/d/windows?quality=flagged", 200, "Windows 1 to 1", "@3000")
}

func TestOverlappingWindowsDrawTheSameTraces(t *testing.T) {
	signals := func(set ...string) string {
		page := expectPage(t, New(browsertest.Lake(t, append(set, "scale={method: none}")...), Options{}),
			"/datasets/eeg/read?t=5&sensitivity=10", 200)
		return strings.Join(regexp.MustCompile(`<path class="(left|right)" d="[^"]*"`).FindAllString(page, -1), "\n")
	}
	if apart, overlapping := signals(), signals("window.stride=1"); apart == "" || apart != overlapping {
		t.Errorf("with a stride of 5 s: %.90s…\nwith 1 s: %.90s…", apart, overlapping)
	}
}

func TestEventsOnChannelsShareASpan(t *testing.T) {
	lanes := eventLanes([]catalog.Event{
		{Start: 0, Duration: 10, Label: "seiz", Channel: "C3-P3"}, {Start: 2, Duration: 10, Label: "seiz", Channel: "C4-P4"},
		{Start: 5, Duration: 1, Label: "eyem"}, {Start: 12, Duration: 3, Label: "bckg"},
	}, nil)
	if len(lanes) != 2 || len(lanes[0].Spans) != 2 || lanes[0].Spans[0].Period != (figure.Period{To: 12}) ||
		lanes[1].Spans[0].Text != "eyem" {
		t.Errorf("got %+v", lanes)
	}
}

func TestNewVersionsAndViewsShowWithoutARestart(t *testing.T) {
	lk := datasettest.Lake(t)
	h := New(lk, Options{})
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 2})
	expectPage(t, h, "/datasets/d", 200, "2 of 2 recordings")
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, FirstSubject: 2, Subjects: 1})
	expectPage(t, h, "/datasets/d", 200, "3 of 3 recordings")

	const window, subject = "synthetic/s0001r0@2000", "synthetic/s0001"
	expectPage(t, h, "/datasets/d/similar?window="+window, 200, "eeglake features compute spectra d d-spectra")
	importView(t, lk, "predicted", "window_id", "probabilities", window, "elsewhere/r@0")
	expectPage(t, h, "/datasets/d/similar?window="+window, 200, "No view holds an embedding")
	importView(t, lk, "imported", "window_id", "embedding", window, "elsewhere/r@0")
	expectPage(t, h, "/datasets/d/similar?window="+window, http.StatusSeeOther, "/views/imported/similar?")
	expectPage(t, h, "/views/imported/similar?key="+window, 200, "The window "+window, "No dataset in this lake has its signal.")
	importView(t, lk, "people", "subject_id", "embedding", subject, "synthetic/s0002")
	expectPage(t, h, "/views/people?key="+subject, 200, "its first window, synthetic/s0001r0@0")
}

func importView(t *testing.T, lk *lake.Lake, name, keyColumn, vectorColumn, first, second string) {
	t.Helper()
	rows := frame.Frame{frame.NewStrings(keyColumn, []string{first, second}),
		frame.NewVectors(vectorColumn, 2, []float32{1, 0, 1, 1})}
	if _, err := featurestore.Write(t.Context(), lk, name, rows, featurestore.WriteOptions{Key: keyColumn}); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyTheTokenOpensThePages(t *testing.T) {
	lk := browsertest.Lake(t)
	h := New(lk, Options{Token: "right"})
	for _, path := range []string{"/", "/datasets/eeg", "/datasets/eeg/read", "/datasets/eeg/report", "/views/power", "/runs/r",
		"/nothing"} {
		if page := expectPage(t, h, path, http.StatusUnauthorized, "Sign in"); strings.Contains(page, "clinic") {
			t.Errorf("%s shows data without the token", path)
		}
	}
	signIn := func(h http.Handler, target, token string) *http.Response {
		r := httptest.NewRequest(http.MethodPost, target, strings.NewReader(url.Values{"token": {token}}.Encode()))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		return answer(h, r).Result()
	}
	own := signIn(h, "/datasets/eeg?split=val", "right")
	foreign := signIn(New(lk, Options{Token: "other"}), "/", "other")
	defer own.Body.Close()
	defer foreign.Body.Close()
	cookie := own.Cookies()[0]
	if own.Header.Get("Location") != "/datasets/eeg?split=val" || strings.Contains(cookie.Value, "right") {
		t.Errorf("signing in gave %v", own.Header)
	}
	for _, c := range []struct {
		header, value string
		status        int
	}{
		{"Authorization", "Bearer right", 200},
		{"Cookie", cookie.Name + "=" + cookie.Value, 200},
		{"Authorization", "Bearer wrong", 401},
		{"Authorization", "Bearer " + cookie.Value, 401},
		{"Cookie", cookie.Name + "=", 401},
		{"Cookie", cookie.Name + "=" + foreign.Cookies()[0].Value, 401},
	} {
		r := httptest.NewRequest(http.MethodGet, "/datasets/eeg", nil)
		r.Header.Set(c.header, c.value)
		if answer(h, r).Code != c.status {
			t.Errorf("%s: %s did not get %d", c.header, c.value, c.status)
		}
	}
}

func TestMemoComputesOnceAndForgetsFailures(t *testing.T) {
	var m memo[int, int]
	if _, err := m.get(t.Context(), 0, func() (int, error) { return 0, errors.New("failed") }); err == nil {
		t.Error("the failure was lost")
	}
	computed := 0
	compute := func() (int, error) { computed++; return computed, nil }
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			if value, err := m.get(t.Context(), 0, compute); value != 1 || err != nil {
				t.Errorf("got %d, %v", value, err)
			}
		})
	}
	callers.Wait()
	for key := range memoSize + 1 {
		_, _ = m.get(t.Context(), key, compute)
	}
	if value, _ := m.get(t.Context(), 0, compute); value != memoSize+2 {
		t.Errorf("the oldest value was kept: got %d", value)
	}
}
