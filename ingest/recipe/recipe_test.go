package recipe_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/ingest/recipe"
)

func load(t *testing.T, name string, overrides ...string) *recipe.Recipe {
	t.Helper()
	r, err := recipe.Load(name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestShippedRecipesHaveThePublishedShapes(t *testing.T) {
	shapes := map[string][2]int{
		"lehmann": {22, 1280}, "femba": {22, 1280}, "hojjati": {19, 500}, "bendr": {20, 15360},
		"jaeger": {64, 1280}, "eegpt": {58, 1024}, "labram": {23, 2000}, "cbramod": {19, 6000},
		"biot": {16, 2000}, "sleep": {2, 3000}, "seizure": {18, 1024}, "reve": {0, 2000}, "luna": {22, 1280},
	}
	for _, name := range recipe.Names() {
		r := load(t, name)
		if got := [2]int{len(r.Channels()), r.Samples()}; got != shapes[name] {
			t.Errorf("%s: channels and samples are %v, want %v", name, got, shapes[name])
		}
		text, _ := recipe.Shipped(name)
		if !strings.Contains(text, "# Source:") || !strings.Contains(text, "# Departures:") {
			t.Errorf("%s names no source or no departures", name)
		}
	}
}

func TestRecipesSurviveJSONAndYAML(t *testing.T) {
	for _, name := range recipe.Names() {
		r := load(t, name, `labels.priority=["null", "1", "a, b: c", é<]`)
		if r.NeedsFit() {
			r = r.WithFitted(&recipe.Fitted{Offset: []float64{-1.0 / 3}, Scale: []float64{1e-7 / 3}})
		}
		text, err := json.Marshal(r)
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{string(text), r.YAML()} {
			back, err := recipe.Parse([]byte(text))
			if diff := cmp.Diff(r, back); err != nil || diff != "" {
				t.Errorf("%s: %v\n%s\n%s", name, err, text, diff)
			}
		}
	}
}

func TestCommonOverridesWorkOnEveryRecipe(t *testing.T) {
	overrides := []string{
		"window={seconds: 2}", "window={seconds: 4, events: [a, b], offset: -1, baseline: [-1, 0]}",
		"window.seconds=4.1", "window.events=a", "window.events=null", "window.events=[]",
		"scale.scope=window", "scale=null", "outliers.policy=clip", "outliers.policy=keep", "outliers.deviations=6",
		"labels.rule=recording", "crop=null", "bandpass=null", "notch=auto", "rate=128", "dtype=float16",
	}
	for _, method := range strings.Fields("none fixed percentile zscore iqr minmax abs-percentile") {
		overrides = append(overrides, "scale.method="+method)
	}
	for _, name := range recipe.Names() {
		for _, override := range overrides {
			load(t, name, override)
		}
	}
}

func TestOverrides(t *testing.T) {
	tests := []struct{ recipe, overrides, want string }{
		{"lehmann", "rate=100|rate=200", "rate: 200"},
		{"lehmann", "window.seconds=2", "window: {seconds: 2, stride: 2}"},
		{"lehmann", "window.stride=5|window.seconds=10", "window: {seconds: 10, stride: 5}"},
		{"hojjati", "window.seconds=10", "window: {seconds: 10, stride: 2.5}"},
		{"jaeger", "window={seconds: 1}", "window: {seconds: 1, stride: 1}"},
		{"femba", "scale.method=zscore", "scale: {method: zscore, scope: corpus, per_channel: true}"},
		{"lehmann", "scale.scale=7|scale.method=fixed", "scale: {method: fixed, per_channel: false, scale: 7}"},
		{"cbramod", "outliers.deviations=5", "outliers: {policy: drop, deviations: 5}"},
		{"lehmann", "montage=C3, C4", "montage: [C3, C4]"},
		{"lehmann", "bandpass=[null, 40]", "bandpass: [null, 40]"},
		{"lehmann", "Bad-Channels=MASK", "bad_channels: mask"},
		{"lehmann", "window.seconds=2,5", "window: {seconds: 2.5, stride: 2.5}"},
		{"lehmann", "labels.map.Stage 1.5=N1", "labels: {rule: majority, map: {Stage 1.5: N1}, unlabelled: keep}"},
		{"lehmann", "split.val=0", "split: {val: 0, test: 0.1}"},
	}
	for _, test := range tests {
		if got := load(t, test.recipe, strings.Split(test.overrides, "|")...).YAML(); !strings.Contains(got, test.want+"\n") {
			t.Errorf("%s with %s lacks %q:\n%s", test.recipe, test.overrides, test.want, got)
		}
	}
}

func TestAFittedScalerOutlivesOnlyOverridesThatLeaveItAlone(t *testing.T) {
	fitted := load(t, "lehmann").WithFitted(&recipe.Fitted{Offset: []float64{-3}, Scale: []float64{9}})
	for override, refit := range map[string]bool{
		"window={seconds: 4, events: [a]}": false, "scale.method=percentile": false,
		"scale.method=iqr": true, "scale.percentiles=[5, 95]": true, "scale.fitted=null": true,
	} {
		if r, err := fitted.With(override); err != nil || r.NeedsFit() != refit {
			t.Errorf("%s: got %+v, %v", override, r, err)
		}
	}
}

func TestBadOverridesNameTheCause(t *testing.T) {
	for override, want := range map[string]string{
		"rate":                     "write key=value",
		"bandpas=[1, 40]":          `did you mean "bandpass"`,
		"window.secnds=4":          `did you mean "window.seconds"`,
		"stride=4":                 `did you mean "window.stride"`,
		"window={seconds:4}":       "put a space after",
		"window={seconds: 0,5}":    "decimal point",
		"window=4":                 "write keys and values",
		"scale.method=z-score":     `did you mean "zscore"`,
		"scale={scope: window}":    "no method",
		"scale.offset=3":           "need scale.method fixed",
		"scale.percentiles=[9, 1]": "two rising values",
		"rate=256Hz":               "without a unit",
		"rate=1,000":               "without a unit",
		"rate=NaN":                 "write a number",
		"rate=-1":                  "between 1 and 50000",
		"rate=1e9":                 "between 1 and 50000",
		"window.seconds=0":         "window.seconds is missing or 0",
		"window.seconds=3600":      "above the limit",
		"window.stride=1e-9":       "window.stride is 1e-09",
		"window.offset=1":          "needs window.events",
		"window.baseline=[-1, 0]":  "inside the window",
		"bandpass=[40, 1]":         "low edge comes first",
		"bandpass=[0,1, 75]":       "decimal points",
		"bandpass=[1e-9, 75]":      "low edge of bandpass",
		"bandpass=[1, 40":          "not valid YAML",
		"notch=mains":              "auto or null",
		"montage=tcp21":            "unknown montage",
		"reference=laplacian":      "single electrodes",
		"labels.map." + strings.Repeat("<", 200) + "=a": "at most 160 bytes",
		"split.test=0.95": "split.val + split.test",
	} {
		if _, err := recipe.Load("lehmann", override); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("--set %s: got %v, want %q", override, err, want)
		}
	}
}

const smallRecipe = "montage: [C3, C4]\nrate: 100\nwindow: {seconds: 2.5}\nlabels: {default: détente}\n"

func loadText(t *testing.T, text string) (*recipe.Recipe, error) {
	path := filepath.Join(t.TempDir(), "mine.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return recipe.Load(path)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want, err := loadText(t, smallRecipe)
	if err != nil {
		t.Fatal(err)
	}
	utf16 := []byte{0xFF, 0xFE}
	for _, r := range smallRecipe {
		utf16 = append(utf16, byte(r), 0)
	}
	for name, text := range map[string]string{
		"byte-order mark and CRLF": "\uFEFF" + strings.ReplaceAll(smallRecipe, "\n", "\r\n"),
		"pasted":                   "```yaml\n" + strings.ReplaceAll(smallRecipe, ": ", ":\u00a0") + "```\n",
		"UTF-16":                   string(utf16),
		"decomposed accent":        strings.Replace(smallRecipe, "é", "e\u0301", 1),
		"capitals, decimal comma": "Montage: C3, C4\nRATE: 100\n\nWindow:\n  Seconds: 2,5\n" +
			"Labels: {Default: détente, Rule: Majority}\n---\n",
	} {
		if got, err := loadText(t, text); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	if _, err := loadText(t, strings.Replace(smallRecipe, "é", "\xe9", 1)); err == nil ||
		!strings.Contains(err.Error(), "save it as UTF-8") {
		t.Errorf("a label in an unknown code page gives %v", err)
	}
}

func TestBadFilesNameTheFileAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "mine.yaml: it is empty",
		"- a\n- b\n":                        "write keys and values",
		smallRecipe + "crop:\n\tstart: 1\n": "indent with spaces",
		"montage: 10-20\n":                  "rate is missing",
		smallRecipe + "noch: 50\n":          `mine.yaml: line 5: unknown key "noch"; did you mean "notch"?`,
		smallRecipe + "rate: 50\n":          "line 5: rate is given twice",
		smallRecipe + "---\nrate: 50\n":     "one recipe in a file",
		smallRecipe + "crop: &a [*a]\n":     "write keys and values",
		strings.Repeat("# long\n", 2<<17):   "larger than 1 MiB",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", text, err, want)
		}
	}
}

func TestDiff(t *testing.T) {
	fit := func(r *recipe.Recipe, scale float64) *recipe.Recipe {
		return r.WithFitted(&recipe.Fitted{Offset: []float64{0}, Scale: []float64{scale}})
	}
	stored := fit(load(t, "lehmann"), 40)
	for want, next := range map[string]*recipe.Recipe{
		"[]":                                    load(t, "lehmann", "name=mine", "montage=TCP22"),
		"[{notch 60 null} {crop.start null 5}]": load(t, "lehmann", "notch=null", "crop.start=5"),
		"[{scale.fitted {offset: [0], scale: [40]} {offset: [0], scale: [2]}}]": fit(stored, 2),
	} {
		if got := fmt.Sprint(stored.Diff(next)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range recipe.Names() {
		text, _ := recipe.Shipped(name)
		f.Add([]byte(text), "window.seconds=2")
	}
	f.Fuzz(func(t *testing.T, text []byte, override string) {
		r, err := recipe.Parse(text)
		if err != nil {
			return
		}
		if changed, err := r.With(override); err == nil {
			r = changed
		}
		back, err := recipe.Parse([]byte(r.YAML()))
		if err != nil || len(r.Diff(back)) > 0 {
			t.Fatalf("%v after a round trip of\n%s", err, r.YAML())
		}
	})
}

func ExampleLoad() {
	r, err := recipe.Load("lehmann", "montage=[C3, Cz, C4]", "window.seconds=2")
	if err != nil {
		panic(err)
	}
	fmt.Println(r.Channels(), r.Samples())
	// Output: [C3 Cz C4] 512
}
