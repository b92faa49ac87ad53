package train

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/eval"
)

func TestFinetuneOnANumericTargetFromAFile(t *testing.T) {
	ctx := t.Context()
	lk := noiseLake(t)
	path := filepath.Join(t.TempDir(), "people.csv")
	writeAges := func(youngest int) {
		text := "subject_id,age\n"
		for subject := range 5 {
			text += fmt.Sprintf("s%04d,%d\n", subject, youngest+subject)
		}
		testutil.OK(t, os.WriteFile(path, []byte(text), 0o600))
	}
	writeAges(60)
	options := FinetuneOptions{
		Backend: "go", FoldOptions: eval.FoldOptions{Fold: 1}, LabelOptions: eval.LabelOptions{Target: "age", LabelFile: path},
		Set: []string{"encoder.width=8", "encoder.layers=1", "encoder.patch=16", "epochs=2", "batch=6"},
	}
	result := testutil.Must(Finetune(ctx, lk, "data", "ages", options))
	if result.Target != "age" || result.RegressionScores == nil || !(result.MAE < 10) {
		t.Fatalf("noise should give about the mean age, but the scores are %+v", result.RegressionScores)
	}

	// The kept model gives the tested predictions again, in years.
	testutil.Must(Predict(ctx, lk, "ages", "data", "again", PredictOptions{Backend: "go"}))
	tested := testutil.Must(testutil.Must(featurestore.Open(ctx, lk, "ages-predictions")).Read(ctx, featurestore.Query{}))
	again := testutil.Must(testutil.Must(featurestore.Open(ctx, lk, "again")).Lookup(ctx, tested[0].Strings, nil))
	for i, want := range tested.Column("predicted").Floats {
		if got := again.Column("predicted").Floats[i]; math.Abs(got-want) > 1e-3 || tested.Column("truth").Floats[i] != 60 {
			t.Errorf("row %d was tested as %g, and is predicted as %g", i, want, got)
		}
	}

	writeAges(20)
	_, err := Finetune(ctx, lk, "data", "ages", options)
	testutil.ErrorContains(t, err, "labels")
}
