package montage_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/montage"
)

var clinical = strings.Fields("Fp1 F7 T3 T5 O1 Fp2 F8 T4 T6 O2 F3 C3 P3 F4 C4 P4 Fz Cz Pz")

// spelt writes each site for the @ of a pattern, and its number for the #.
func spelt(pattern string, sites []string) (labels []string) {
	for i, site := range sites {
		labels = append(labels, strings.NewReplacer("@", site, "#", fmt.Sprint(i+1)).Replace(pattern))
	}
	return labels
}

func series(letters string, n int) (labels []string) {
	for _, letter := range letters {
		labels = append(labels, spelt(string(letter)+"#", make([]string, n))...)
	}
	return labels
}

func TestEverySpellingOfAReferentialFileGivesTheSameChannels(t *testing.T) {
	for _, pattern := range []string{
		"@", "1-@", "2_@", "POL-@", "EEG-@", "EEG@", "EEG:@", "Amp1/@", "#-@", "Ch# @", "EEG #: @", "A#-@", "Raw EEG @", "@ (uV)",
		"EEG @-CPz", "EEG @-M1Ref", "@ REF", "@Ref", "@_Ref", "@/A1", "@:FCz", "@ - Avg", "@-G19", "@-CLE", "@-(A1+A2)/2", "@_#",
		"1-@-CPz", "EEG_@_LER", "@–Common", "@ EEG",
	} {
		signals := sources(append(spelt(pattern, clinical), "ECG", "LOC-A2", "ROC-A1", "A2-A1"))
		if got, want := formulas(bind(t, "C4,Fp2-F8,T7", signals, montage.Options{})), "+1×14; +1×5 -1×6; +1×2"; got != want {
			t.Errorf("%s: got %q, want %q", pattern, got, want)
		}
		if got := bind(t, "10-20", signals, montage.Options{Reference: montage.Average}); len(got.Terms[0]) != len(clinical) {
			t.Errorf("%s: the average is of %d electrodes", pattern, len(got.Terms[0]))
		}
	}
}

func TestEverySpellingOfAPair(t *testing.T) {
	for _, sign := range []string{"-", "_", "/", ":", " ", " - ", "", "–"} {
		signals := sources([]string{"EEG C3" + sign + "M2", "EEG C4" + sign + "M1", "E1" + sign + "M2", "E2" + sign + "M1"})
		if got := formulas(bind(t, "C4-M1,M2-C3,C4,M1", signals, montage.Options{})); got != "+1×1; -1×0; ; " {
			t.Errorf("%q: got %q", sign, got)
		}
	}
}

func TestNamesInContext(t *testing.T) {
	for _, c := range []struct{ name, labels, montage, want string }{
		{"contact quality", "CQ_AF3,CQ_F7,AF3,F7", "AF3,AF3-F7", "+1×2; +1×2 -1×3"},
		{"numbers against a site", "1-Cz,2-Cz,3-Cz", "Cz,2", "; +1×1"},
		{"an unknown word joins nothing", "X-A1,X-C4,Cz", "C4-A1", ""},
		{"a mistyped pair is no electrode", "P3-01,C3-P3,F3-C3", "P3", ""},
		{"a second amplifier, by its label", "1-C3,1-C4,2-C3,2-C4", "C4,2-C4", "+1×1; +1×3"},
		{"any signal, by its label", "C3_M2,Resp-Thorax,O2 Sat", "C3_M2,Resp-Thorax,O2", "+1×0; +1×1; "},
		{"a pair with the reference", "C3-Cz,C4-Cz", "C3,Cz-C4,Cz", "+1×0; -1×1; "},
		{"one ear for each side", "F3-A1,C3-A1,F4-A2,C4-A2", "C3", ""},
		{"eye electrodes are no sockets", "C3,C4,F3,F4,A1,A2,E1,E2", "C3-A2", "+1×0 -1×5"},
		{"depth contacts beside a cap", "Fz,Cz,Pz,C3,A1,A2,A3,A4", "C3,A1", "+1×3; "},
	} {
		if got := formulas(bind(t, c.montage, sources(strings.Split(c.labels, ",")), montage.Options{})); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestAPairWithTheReferenceIsNotReferencedAnew(t *testing.T) {
	signals := sources([]string{"C3-A1", "C4-A1", "A2-A1"})
	if got := formulas(bind(t, "C3-A1,C4", signals, montage.Options{Reference: montage.LinkedEars})); got != "+1×0; +1×1 -0.5×2" {
		t.Errorf("got %q", got)
	}
}

func TestSocketsAreNoSites(t *testing.T) {
	for _, labels := range [][]string{
		series("ABC", 8), series("ABC", 2), series("A", 32), series("ABCDEFGH", 32), series("C", 16),
		append(series("AB", 16), "M1", "M2", "Cz"), spelt("1-@", series("ABC", 8)), spelt("EEG @-REF", series("ABC", 8)),
	} {
		if _, err := parse(t, "10-20-21").Bind(sources(labels), montage.Options{}); !errors.Is(err, montage.ErrSockets) {
			t.Errorf("%v: got %v", labels, err)
		}
	}
	if got := formulas(bind(t, "B3,C4", sources(series("ABC", 8)), montage.Options{})); got != "+1×10; +1×19" {
		t.Errorf("a list of sockets gives %q", got)
	}
}

func TestAssignedElectrodes(t *testing.T) {
	for _, c := range []struct {
		labels     []string
		electrodes map[string]string
		want       string
	}{
		{append(series("E", 8), "Cz"), map[string]string{"e7": "C4", "E2": "C3"}, "+1×1; +1×6; +1×1 -1×6"},
		{spelt("EEG @-Cz", series("E", 8)), map[string]string{"E7": "C4", "EEG E2-Cz": "C3"}, "+1×1; +1×6; +1×1 -1×6"},
		{series("ABC", 8), map[string]string{"B3": "C4"}, "; +1×10; "},
		{[]string{"C3", "C4"}, map[string]string{"C3": "C4", "C4": "C3"}, "+1×1; +1×0; -1×0 +1×1"},
		{[]string{"C3", "C4", "left"}, map[string]string{"C3": "", "left": "C3-C4"}, "; +1×1; +1×2"},
	} {
		signals := sources(c.labels)
		montage.Assign(signals, c.electrodes)
		if got := formulas(bind(t, "C3,C4,C3-C4", signals, montage.Options{})); got != c.want {
			t.Errorf("%v: got %q, want %q", c.electrodes, got, c.want)
		}
	}
}

func TestReadNames(t *testing.T) {
	labels := append(spelt("1-@-CPz", clinical[:8]), "2-Fp1-CPz", "1-EKG", "A2-A1", "Ch9", "Photic")
	naming := montage.ReadNames(sources(labels))
	want := []montage.Name{
		{Channel: "T8", Kind: montage.Site}, {Channel: "FP1", Kind: montage.Site, Repeats: true}, {Channel: "ECG", Kind: montage.ECG},
		{Channel: "A2-A1", Kind: montage.Pair}, {Channel: "CH9", Kind: montage.Numbered}, {Channel: "PHOTIC", Kind: montage.Other},
	}
	if naming.Reference != "CPZ" || !slices.Equal(naming.Signals[7:], want) {
		t.Errorf("got %+v", naming)
	}
}
