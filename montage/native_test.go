package montage_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/montage"
)

// typedSources takes labels separated by commas. One that ends in + is typed as EEG, one in ! as
// something else, and one in * has a position.
func typedSources(labels string) (sources []montage.Source) {
	for label := range strings.SplitSeq(labels, ",") {
		source := montage.Source{Label: strings.TrimRight(label, "+!*"), Usable: true}
		switch label[len(label)-1] {
		case '+':
			source.Type = montage.TypedEEG
		case '!':
			source.Type = montage.TypedOther
		case '*':
			source.Position = &[3]float64{0, 0, 0.1}
		}
		sources = append(sources, source)
	}
	return sources
}

func TestTheNativeMontageKeepsTheElectrodes(t *testing.T) {
	for labels, want := range map[string]string{
		"EEG Fp1,EEG T3,EEG Cz,EEG O1,EEG O2,EEG A2-A1,ECG ECG":    "FP1 T7 CZ O1 O2",
		"EEG C3-REF,EEG C4-REF,EEG 31-REF,EEG EKG1-REF,PHOTIC-REF": "C3 C4",
		"FP1-F7,F7-T7,T8-P8,T8-P8,ECG":                             "FP1-F7 F7-T7 T8-P8",
		"E1+,E2+,E3!,EOG+,LFP+":                                    "E1 E2 LFP",
		"E1*,E2*,E3,Cz":                                            "E1 E2 CZ",
		"C3,C4!,Cz":                                                "C3 CZ",
		"EEG 001,EEG 002,Resp":                                     "001 002",
	} {
		var got []string
		for _, c := range testutil.Must(parse(t, "native").Bind(typedSources(labels), montage.Options{})).Own {
			got = append(got, c.Name)
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s gave %q, want %s", labels, got, want)
		}
	}
	if _, err := parse(t, "native").Bind(typedSources("E1,E2,E3,Cz"), montage.Options{}); !errors.Is(err, montage.ErrUntyped) {
		t.Errorf("numbers alone gave %v", err)
	}
}

func TestASocketHasNoStandardPosition(t *testing.T) {
	own := testutil.Must(parse(t, "native").Bind(typedSources("A1+,A2+,A3+,B1+,C3+,C4*"), montage.Options{})).Own
	if own[0].Position != nil || own[4].Position != nil || !own[5].Measured {
		t.Errorf("got %+v", own)
	}
}

func TestReferencesAndRepairsCoverElectrodesOfAnyName(t *testing.T) {
	sources := typedSources("Ch1,Ch2,Ch3,Ch4,Ch5,Left")
	for i, site := range strings.Fields("FC3 CP3 C1 C5 C3 O2") {
		position, _ := montage.StandardPosition(site)
		sources[i].Position = &position
	}
	sum := func(terms []montage.Term) (total float64) {
		for _, term := range terms {
			total += float64(term.Weight)
		}
		return total
	}
	for _, reference := range []montage.Reference{montage.Average, montage.Laplacian} {
		for _, terms := range testutil.Must(parse(t, "native").Bind(sources, montage.Options{Reference: reference})).Terms {
			if len(terms) != 6 || math.Abs(sum(terms)) > 1e-3 {
				t.Errorf("%s gave the terms %v", reference, terms)
			}
		}
	}
	sources[4].Bad = true
	repaired := testutil.Must(parse(t, "native").Bind(sources, montage.Options{BadChannels: montage.Interpolate})).Terms[4]
	if len(repaired) != 5 || math.Abs(sum(repaired)-1) > 1e-4 || math.Abs(sum(repaired[4:])) > 0.1 {
		t.Errorf("the electrode between the first four is predicted by %v", repaired)
	}
}
