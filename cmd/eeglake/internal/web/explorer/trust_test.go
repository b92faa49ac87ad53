package explorer

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/upkeep"
)

func (v *visit) address() string {
	return browsertest.Eval[string](v.Tab, "location.pathname + location.search + location.hash")
}

func (v *visit) attribute(selector, name string) string {
	return browsertest.Eval[string](v.Tab, fmt.Sprintf(`document.querySelector(%q).getAttribute(%q) ?? ""`, selector, name))
}

func (v *visit) count(selector string) int { return len(v.Texts(selector)) }

// choose picks an option of a menu, and leaves the focus there as a mouse does.
func (v *visit) choose(id, value string) {
	v.t.Helper()
	v.Follow(func() {
		browsertest.Eval[bool](v.Tab, fmt.Sprintf(`{
			const menu = document.getElementById(%q);
			menu.focus();
			menu.value = %q;
			menu.dispatchEvent(new Event("change", {bubbles: true}));
		}`, id, value))
	})
}

// enter replaces a field's text, and presses Enter.
func (v *visit) enter(id, text string) {
	v.t.Helper()
	browsertest.Eval[any](v.Tab, fmt.Sprintf(`document.getElementById(%[1]q).focus(); document.getElementById(%[1]q).select()`, id))
	v.press(text + kb.Enter)
}

func TestAnAddressKeepsShowingTheSameThing(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, FirstSubject: 5, Subjects: 2})
	v := startVisit(t, lk, Options{})
	v.open("/datasets/d/read", http.StatusOK)
	copied := v.address()
	permanent := v.attribute("#permalink", "href")
	heading := v.Texts("h1")[0]

	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 2})
	v.open(copied, http.StatusOK)
	v.Expect("h1", "synthetic/s0005r0")
	v.open(permanent, http.StatusOK)
	v.Expect("h1", heading)

	// A name that is used again, at once and up to the same version, is another dataset.
	v.open("/datasets/d/report", http.StatusOK)
	testutil.Must(upkeep.Remove(t.Context(), lk, []string{"d"}, upkeep.RemoveOptions{}))
	for first := range 2 {
		datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Corpus: "newer", FirstSubject: first, Subjects: 1})
	}
	v.open("/datasets/d/report", http.StatusOK)
	v.Expect("main", "from newer")
	v.open("/", http.StatusOK)
	v.Expect(".shelf td", "recordings of newer")
}

func TestForgettingOnePersonLeavesTheOthers(t *testing.T) {
	lk := browsertest.Lake(t)
	power := testutil.Must(featurestore.Open(t.Context(), lk, "power"))
	testutil.Must(featurestore.Pool(t.Context(), lk, power, "pooled",
		featurestore.PoolOptions{By: "recording_id", Where: "start_s >= 10"}))
	testutil.Must(train.Pretrain(t.Context(), lk, []string{"eeg"}, "first", train.PretrainOptions{
		Model: "mest-tiny", Steps: 1, Batch: 2, Backend: "go", Set: []string{"encoder.width=8", "validation_batches=1"},
	}))
	v := startVisit(t, lk, Options{})
	v.open("/runs/first", http.StatusOK)
	v.Expect("h3", "Reconstruction")
	v.open("/runs/first@1", http.StatusNotFound)
	v.Expect("[role=alert]", "a run has no versions")

	gone := testutil.Must(train.OpenRun(t.Context(), lk, "first")).Subjects[0]
	stays := map[bool]string{true: "clinic/s2", false: "clinic/s1"}[gone == "clinic/s1"] + "/rest.edf"
	testutil.Must(upkeep.Forget(t.Context(), lk, []string{gone}, upkeep.ForgetOptions{}))
	v.open("/views/power/similar?key="+stays+"@0", http.StatusOK)
	if drawn := v.count(".window-card:has(.signals path)"); drawn != 6 {
		t.Errorf("%d of 6 windows have their signal", drawn)
	}
	v.open("/runs/first", http.StatusOK)
	v.Expect("main", "forgotten")

	// A pooled row shows the windows that went into it, and no other.
	v.open("/views/pooled?key="+stays, http.StatusOK)
	v.Expect(".members", "Pooled from 4 windows: 0:10 0:15 0:20 0:25")
	v.Expect(".window-card:has(.signals path)", "its first window, "+stays+"@10000")
	v.CheckLooks("pooled")
	v.click(".members a:last-of-type")
	v.Expect("#selected", "window at 0:25")
}

func TestAViewWithoutASourceNamesTheDatasetThatItShows(t *testing.T) {
	lk := datasettest.Lake(t)
	for _, name := range []string{"a", "b"} {
		datasettest.Create(t, lk, name, datasettest.Options{Recipe: plainRecipe, Subjects: 2, Labels: []string{"of " + name}})
	}
	importView(t, lk, "imported", "window_id", "embedding", "synthetic/s0000r0@0", "synthetic/s0001r0@0")
	v := startVisit(t, lk, Options{})
	v.open("/views/imported?key=synthetic/s0000r0@0", http.StatusOK)
	v.Expect(".window-card", "This signal is from a. The key is also in b.", "of a")
	v.click(".source a")
	v.Expect(".window-card", "This signal is from b. The key is also in a.", "of b")
}

func TestFlagsMeanWhatTheFilterMeansAndShowTheirCause(t *testing.T) {
	const spikeAt = 38 * 64
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{
		Recipe: plainRecipe, Layout: shardfile.Layout{Samples: 40 * 64}, Subjects: 1, Windows: 3,
		Edit: func(row *shardfile.Row, signal []float32) bool {
			row.Quality.BadChannel[0] = true
			row.Quality.Flat[2] = row.StartSeconds == 40
			row.Quality.Outlier = row.StartSeconds == 80
			row.Quality.OK = row.StartSeconds == 0
			if row.Quality.Outlier {
				signal[spikeAt] = (-900 - row.Offset[0]) / row.Scale[0]
				row.Quality.Amplitude = 900
			}
			return true
		},
	})
	v := startVisit(t, lk, Options{})
	v.open("/datasets/d/windows", http.StatusOK)
	flags := slices.DeleteFunc(v.Texts(".flags"), func(text string) bool { return text == "" })
	v.choose("quality", "flagged")
	if filtered := v.Texts(".flags"); len(flags) != 2 || !slices.Equal(flags, filtered) {
		t.Errorf("the column flags %q, and the filter finds %q", flags, filtered)
	}
	v.Expect(".pager", "Windows 1 to 2 of 2")
	v.click("tbody a")
	v.Expect(".callout", ": flat")

	v.open("/datasets/d/windows?where="+url.QueryEscape("qc_amplitude > 300"), http.StatusOK)
	v.click("tbody a")
	v.Expect(".callout", "peak 900 µV")
	inside := browsertest.Eval[bool](v.Tab, `{
		const [ring, paper] = [".callout circle", ".paper"].map(s => document.querySelector(s).getBoundingClientRect());
		ring.top + 9 > paper.top + 2 && ring.bottom < Math.min(paper.bottom, innerHeight) && ring.right < paper.right;
	}`)
	if !inside {
		t.Error("the peak is cut off, or off the page")
	}
	v.CheckLooks("peak")

	v.open("/datasets/d/windows?where=qc_bad_channel", http.StatusBadRequest)
	v.Expect("#where-problem", "is a list", "any(qc_bad_channel, #)")
}

func TestTheCardCountsFilesAsInspectDoes(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t, "montage=[O2]"), Options{})
	v.open("/datasets/eeg/report", http.StatusOK)
	v.Expect(".facts", "10 ok, 3 failed, 0 skipped")
	v.Expect(".prose", "3 further files (2 without the montage's channels, 1 unreadable)")
}

func TestSimilarFindsWhatTheCommandFinds(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 20, Windows: 60})
	testutil.Must(bandpower.Compute(t.Context(), lk, "d", "power", bandpower.Options{}))
	testutil.Must(featurestore.BuildIndex(t.Context(), lk, "power", featurestore.IndexOptions{}))
	view := testutil.Must(featurestore.Open(t.Context(), lk, "power"))
	v := startVisit(t, lk, Options{})
	for subject := range 4 {
		key := fmt.Sprintf("synthetic/s%04dr0@0", subject)
		want := testutil.Must(view.SearchLike(t.Context(), key, featurestore.SearchOptions{K: 11, OtherSubjects: true}))
		v.open("/views/power/similar?k=11&subjects=other&key="+key, http.StatusOK)
		if got := v.Texts(".window-card h3")[1:]; !slices.Equal(got, want.Column("window_id").Strings) {
			t.Errorf("the page has %q, and the search finds %q", got, want.Column("window_id").Strings)
		}
	}
}

func TestControlsKeepThePlaceAndTheSelection(t *testing.T) {
	v := startVisit(t, browsertest.Lake(t, "window.stride=2.5"), Options{})
	v.open("/datasets/eeg/read?recording=clinic/s3/rest.edf&t=10", http.StatusOK)
	v.click(".traces a:nth-last-of-type(2)")
	v.Expect("#selected", "window at 0:15")
	if x, width := v.attribute(".outline", "x"), v.attribute(".outline", "width"); x != "50.000%" || width != "50.000%" {
		t.Errorf("the window from 15 to 20 s is outlined from %s for %s", x, width)
	}
	v.choose("up", "positive")
	v.Expect("#selected", "window at 0:15")
	v.choose("seconds", "2")
	v.Expect("#selected", "window at 0:15")
	v.press(kb.ArrowRight)
	v.expectParameter("t", "17")

	place := v.address()
	v.click(`.tabs a[href*="/windows"]`)
	v.click(`.tabs a[href*="/read"]`)
	if v.address() != place {
		t.Errorf("from %s, the tabs led back to %s", place, v.address())
	}

	v.enter("t", "1,5")
	v.expectParameter("t", "1.5")
	v.press(kb.ArrowRight)
	v.expectParameter("t", "3.5")
	v.enter("t", "soon")
	v.Expect("#t-problem", "such as 95, 1:35")
	if v.attribute("#t", "value") != "soon" || v.count(".tabs a") != 4 || v.count(".signals path") == 0 {
		t.Error("the mistake cost the field's text, the tabs or the traces")
	}
	v.CheckLooks("mistake")
	v.open(v.address(), http.StatusBadRequest)
	v.open("/datasets/eeg/read?recording=x", http.StatusNotFound)
	v.Expect(".tabs a", "Recordings")
}

func TestALabelHasOneColour(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 5, Windows: 9,
		Labels: []string{"a", "b", "c"}})
	testutil.Must(bandpower.Compute(t.Context(), lk, "d", "power", bandpower.Options{Where: `label != "a"`}))
	v := startVisit(t, lk, Options{})
	for _, path := range []string{"/datasets/d", "/views/power", "/views/power/report",
		"/views/power/similar?key=synthetic/s0000r0@2000"} {
		v.open(path, http.StatusOK)
		classes := browsertest.Eval[[]string](v.Tab,
			`[...document.querySelectorAll(".legend li, .swatch")].filter(e => e.textContent == "c").map(e => e.className)`)
		if len(classes) == 0 || slices.ContainsFunc(classes, func(class string) bool { return !strings.HasSuffix(class, "c2") }) {
			t.Errorf("on %s, the third label has the classes %q", path, classes)
		}
	}
}
