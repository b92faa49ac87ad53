package recipe_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/internal/text/settings"
)

// A new key fails this test until it is listed here, or among the catalog's selecting keys.
func TestEveryKeyIsKnownToChangeSamplesOrNot(t *testing.T) {
	want := strings.Fields(`amplitude_channel amplitude_range bad_channels bandpass montage notch
		outliers.deviations outliers.policy outliers.uv rate reference resample.first resample.method
		scale.fitted scale.method scale.offset scale.per_channel scale.percentiles scale.scale scale.scope
		window.baseline window.seconds`)
	everyKey := map[string]int{}
	for _, key := range settings.Keys(recipe.Recipe{}) {
		everyKey[key] = 1
	}
	text, err := json.Marshal(everyKey)
	testutil.OK(t, err)
	stored, err := catalog.ParseRecipe(text)
	testutil.OK(t, err)
	if diff := cmp.Diff(want, stored.Preprocessing().Keys()); diff != "" {
		t.Error(diff)
	}
}

func TestTheCatalogReadsAStoredRecipe(t *testing.T) {
	unfitted := load(t, "lehmann")
	for _, r := range []*recipe.Recipe{unfitted, unfitted.WithFitted(&recipe.Fitted{Offset: []float64{0}, Scale: []float64{2}})} {
		text, err := json.Marshal(r)
		testutil.OK(t, err)
		stored, err := catalog.ParseRecipe(text)
		testutil.OK(t, err)
		if stored.Name() != "lehmann" || stored.HasFittedScaler() == r.NeedsFit() {
			t.Errorf("%s has the name %q, and a fitted scaler: %t", text, stored.Name(), stored.HasFittedScaler())
		}
		if _, err := catalog.ParseRecipe(text[:len(text)/2]); fault.KindOf(err) != fault.Damaged {
			t.Errorf("half a recipe gives %v", err)
		}
	}
}
