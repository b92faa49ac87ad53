package ingest_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
)

func newBIDS(t *testing.T) (root string, options ingest.Options) {
	root = filepath.Join(t.TempDir(), "ds")
	for i, subject := range []string{"sub-1", "sub-2"} {
		writeRecording(t, root, subject+"/eeg/"+subject+"_task-rest_eeg.edf", small(i))
	}
	writeFile(t, root, "dataset_description.json", `{"Name": "Rest", "DatasetDOI": "doi:10.1/x", "License": "CC0"}`)
	writeFile(t, root, "participants.tsv",
		"participant_id\tage\tGroup\tcount\tBMI\tsmoker\nsub-1\t30\tnone\t3\t21.5\ttrue\nsub-2\t40\tADHD\tn/a\t30\tfalse\n")
	return root, ingest.Options{Set: smallOptions().Set}
}

func TestFurtherColumnsReachFiltersAndViews(t *testing.T) {
	lk := datasettest.Lake(t)
	root, options := newBIDS(t)
	run(t, lk, root, options)
	want := map[string]any{"group": "none", "count": int64(3), "bmi": 21.5, "smoker": true}
	if diff := cmp.Diff(want, rows(t, lk, "d")["ds/sub-1_task-rest@0"].Attributes); diff != "" {
		t.Error(diff)
	}
	d := testutil.Must(shards.Open(t.Context(), lk, "d"))
	for _, filter := range []string{`group == "ADHD"`, "count == nil", "count > 2 && smoker", "bmi < 25 && start_s >= 0"} {
		plan := testutil.Must(shards.NewPlan(t.Context(), []*shards.Dataset{d}, shards.LoaderOptions{Where: filter}))
		if plan.Samples != windowsPerFile {
			t.Errorf("%s passes %d windows", filter, plan.Samples)
		}
	}
	sources := testutil.Must(ingest.Inspect(t.Context(), lk, "d")).Sources
	if len(sources) != 1 || sources[0].String() != "Rest, doi:10.1/x, licence CC0" || sources[0].Recordings != 2 {
		t.Errorf("the sources are %+v", sources)
	}

	pooledCounts := func() []int64 {
		testutil.Must(bandpower.Compute(t.Context(), lk, "d", "power", bandpower.Options{}))
		power := testutil.Must(featurestore.Open(t.Context(), lk, "power"))
		pooling := featurestore.PoolOptions{By: featurestore.SubjectID, Statistic: "std"}
		testutil.Must(featurestore.Pool(t.Context(), lk, power, "people", pooling))
		people := testutil.Must(featurestore.Open(t.Context(), lk, "people"))
		if features := frame.Names(people.Features()); !slices.Equal(features, []string{featurestore.Embedding}) {
			t.Errorf("the features are %v", features)
		}
		return testutil.Must(people.Read(t.Context(), featurestore.Query{Where: "count != nil"})).Column("count").Ints
	}
	if got := pooledCounts(); !slices.Equal(got, []int64{3}) {
		t.Errorf("the pooled view has the counts %v", got)
	}

	// A corrected table needs no new windows, and the views follow it.
	writeFile(t, root, "participants.tsv", "participant_id\tage\tcount\tnew\nsub-1\t30\t4\tx\nsub-2\t40\t5\ty\n")
	result := run(t, lk, root, options)
	if wantCounts(t, result, counts{Skipped: 2, Version: 2}); result.FilesDescribed != 2 {
		t.Errorf("%d files were described anew", result.FilesDescribed)
	}
	wantCounts(t, run(t, lk, root, options), counts{Skipped: 2, Version: 2})
	if got := pooledCounts(); !slices.Equal(got, []int64{4, 5}) {
		t.Errorf("the pooled view has the counts %v", got)
	}
}

func TestSomeoneWithoutARowHasNullColumns(t *testing.T) {
	lk := datasettest.Lake(t)
	root, options := newBIDS(t)
	writeFile(t, root, "participants.tsv", "participant_id\tgroup\nsub-9\ta\n")
	run(t, lk, root, options)
	d := testutil.Must(shards.Open(t.Context(), lk, "d"))
	plan := testutil.Must(shards.NewPlan(t.Context(), []*shards.Dataset{d}, shards.LoaderOptions{Where: "group == nil"}))
	if plan.Samples != d.Len() {
		t.Errorf("%d of %d windows have no group", plan.Samples, d.Len())
	}
}

func TestALabelFileGivesOnlyColumnsThatHoldForARecording(t *testing.T) {
	lk := datasettest.Lake(t)
	source := newSource(t, 2)
	options := smallOptions()
	options.Corpus.Labels = writeFile(t, t.TempDir(), "labels.csv",
		"subject;label;start;end;Dose (mg);rater\ns0;a;0;4;1,5;x\ns0;b;4;8;1,5;y\ns1;a;0;4;2;x\n")
	var warnings []string
	options.Warn = func(warning string) { warnings = append(warnings, warning) }
	run(t, lk, source, options)
	if diff := cmp.Diff(map[string]any{"dose_mg": 1.5}, rows(t, lk, "d")["study/s0/rest.edf@0"].Attributes); diff != "" {
		t.Error(diff)
	}
	want := options.Corpus.Labels + `: the columns ["rater"] are not used, because they vary within a recording`
	if !slices.Contains(warnings, want) {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestNewElectrodeSidecarsRenewOnlyANativeDataset(t *testing.T) {
	root, options := newBIDS(t)
	fixed := datasettest.Lake(t)
	run(t, fixed, root, options)
	native := datasettest.Lake(t)
	nativeOptions := ingest.Options{Set: smallOptions("montage=native").Set}
	run(t, native, root, nativeOptions)

	writeFile(t, root, "sub-1/eeg/sub-1_space-EEGLAB_electrodes.tsv", "name\tx\ty\tz\nC3\t10\t60\t90\nCz\tn/a\tn/a\tn/a\n")
	writeFile(t, root, "sub-1/eeg/sub-1_space-EEGLAB_coordsystem.json",
		`{"EEGCoordinateSystem": "EEGLAB", "EEGCoordinateUnits": "mm"}`)
	writeFile(t, root, "sub-1/eeg/sub-1_task-rest_channels.tsv", "name\ttype\nC3\tEEG\nCz\tEEG\nC4\tMISC\n")
	wantCounts(t, run(t, fixed, root, options), counts{Skipped: 2, Version: 1})
	wantCounts(t, run(t, native, root, nativeOptions), counts{OK: 1, Skipped: 1, Replaced: 1, Version: 2})
	set := rows(t, native, "d")["ds/sub-1_task-rest@0"].Channels
	if at, _ := set.Positions.At(0); at != [3]float32{-0.06, 0.01, 0.09} || !slices.Equal(set.Measured, []bool{true, false}) {
		t.Errorf("the channels are %+v", set)
	}
}
