package identity

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestCompare(t *testing.T) {
	of := func(method Method, recipe string, channels ...string) Identity {
		return Identity{method, testutil.Must(PreprocessingOf([]byte(recipe), channels))}
	}
	power := Method{Kind: "bandpower"}
	anyMontage := Method{Kind: "pool", Base: &Method{Kind: "spectra", AnyMontage: true}}
	for name, c := range map[string]struct {
		have, next Identity
		want       string
	}{
		"labels, splits and strides are no preprocessing": {
			of(power, `{"window": {"seconds": 4, "stride": 4}, "split": {"val": 0}}`),
			of(power, `{"name": "b", "window": {"seconds": 4, "stride": 1}, "labels": {"rule": "none"}}`), "[]",
		},
		"a montage and its list": {of(power, `{"montage": "pair"}`, "C3"), of(power, `{"montage": ["C3"]}`, "C3"), "[]"},
		"other channels": {
			of(power, `{"montage": "native"}`, "C3"), of(power, `{"montage": "native"}`, "O1"), `  channels: ["C3"] → ["O1"][]`,
		},
		"a method for any montage": {
			of(anyMontage, `{"montage": "a", "rate": 1}`, "C3"), of(anyMontage, `{"montage": "b", "rate": 2}`, "O1"), "  rate: 1 → 2[]",
		},
		"a key of a later release": {of(power, `{}`), of(power, `{"ica": true}`), "  ica: null → true[]"},
		"unknown preprocessing":    {Identity{Method: power}, of(power, `{}`), "[the preprocessing]"},
		"the method of a source": {
			Identity{Method: Method{Kind: "pool", Base: &Method{Checkpoint: "a"}}},
			Identity{Method: Method{Kind: "pool", Base: &Method{Checkpoint: "b"}}}, `  source.checkpoint: "a" → "b"[]`,
		},
		"whitening and settings": {
			Identity{Method: Method{Whitening: "w", Settings: map[string]string{"bins": "8"}}},
			Identity{Method: Method{Settings: map[string]string{"bins": "9"}}}, "  whitening: \"w\" → \"\"\n  bins: \"8\" → \"9\"[]",
		},
	} {
		var stored Identity
		testutil.OK(t, json.Unmarshal(testutil.Must(json.MarshalIndent(c.have, "", " ")), &stored))
		comparison := Compare(stored, c.next)
		if got := comparison.String() + fmt.Sprint(comparison.Unchecked); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAHashedExposureKnowsItsSubjectsAndNamesNone(t *testing.T) {
	seen := Exposure{Trained: Subjects{"c/ann"}}.Hashed().With(Exposure{Trained: Subjects{"c/ann", "c/bob"}}).Hashed()
	if got := seen.Trained.Among([]string{"c/ann", "c/bob", "c/cat"}); !slices.Equal(got, []string{"c/ann", "c/bob"}) {
		t.Errorf("it knows %q", got)
	}
	if text := string(testutil.Must(json.Marshal(seen))); len(seen.Trained) != 2 || strings.Contains(text, "c/") {
		t.Errorf("it is stored as %s", text)
	}
}
