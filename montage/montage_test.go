package montage_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/montage"
)

func parse(t *testing.T, text string) *montage.Montage {
	t.Helper()
	m, err := montage.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func bind(t *testing.T, text string, signals []montage.Source, opts montage.Options) *montage.Binding {
	t.Helper()
	b, err := parse(t, text).Bind(signals, opts)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func sources(labels []string, bad ...string) []montage.Source {
	signals := make([]montage.Source, len(labels))
	for i, label := range labels {
		signals[i] = montage.Source{Label: label, Usable: true, Bad: slices.Contains(bad, label)}
	}
	return signals
}

// formulas writes a binding as text such as "+1×0 -1×2; ".
func formulas(b *montage.Binding) string {
	var channels []string
	for _, terms := range b.Terms {
		var parts []string
		for _, term := range terms {
			parts = append(parts, fmt.Sprintf("%+.3g×%d", term.Weight, term.Source))
		}
		channels = append(channels, strings.Join(parts, " "))
	}
	return strings.Join(channels, "; ")
}

func TestClean(t *testing.T) {
	for label, want := range map[string]string{
		"EEG FP1-REF": "FP1", "EEG T3-LE": "T7", "Fc5.": "FC5", " Cz.. ": "CZ", "EEG Fpz-Cz": "FPZ-CZ",
		"t5 - o1": "P7-O1", "T8-P8-1": "T8-P8", "F7-CS2": "F7", "EEG EKG1-REF": "ECG1", "POL T1": "T1",
		"EOG  horizontal": "EOG HORIZONTAL", "C3-A2": "C3-A2", "-": "", ".": "",
	} {
		if got := montage.Clean(label); got != want {
			t.Errorf("Clean(%q) = %q, want %q", label, got, want)
		}
	}
}

func TestNamedMontages(t *testing.T) {
	got := map[string]int{}
	for _, name := range montage.Names() {
		m := parse(t, name)
		got[name] = m.Len()
		for _, electrode := range strings.Split(strings.Join(m.Channels(), "-"), "-") {
			if _, ok := montage.Position(electrode); !ok {
				t.Errorf("%s: %s has no position", name, electrode)
			}
		}
	}
	want := map[string]int{
		"tcp22": 22, "tcp20": 20, "tcp22-ears-last": 22, "banana18": 18, "banana16": 16, "biot18": 18, "10-20": 19,
		"10-20-21": 21, "10-20-23": 23, "10-10": 64, "biosemi64": 64, "eegpt58": 58, "bendr19": 19, "sleep-edf": 2,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	b := bind(t, "tcp22", sources(parse(t, "10-10").Channels()), montage.Options{})
	if !slices.Equal(b.Missing, []string{"A1-T3", "T4-A2"}) || b.Terms[8] != nil || b.Terms[13] != nil {
		t.Errorf("without ears, tcp22 lacks %v", b.Missing)
	}
}

func TestBind(t *testing.T) {
	average := montage.Options{Reference: montage.Average}
	ears := montage.Options{Reference: montage.LinkedEars}
	for _, c := range []struct {
		name, montage, labels string
		opts                  montage.Options
		want                  string
	}{
		{name: "old and new names", montage: "T3,P7-T7", labels: "T7..,EEG T5-REF", want: "+1×0; -1×0 +1×1"},
		{name: "first duplicate", montage: "T8-P8", labels: "-,T8-P8,T8-P8", want: "+1×1"},
		{name: "negated", montage: "T7-P7", labels: "P7-T7", want: "-1×0"},
		{name: "chained", montage: "T3-T4", labels: "T7-FT9,FT10-FT9,FT10-T8", want: "+1×0 -1×1 +1×2"},
		{name: "reference before chain", montage: "C3-C4", labels: "C3-CZ,CZ-C4,C3,C4", want: "+1×2 -1×3"},
		{name: "one ear as reference", montage: "C3-P3,C3-C4", labels: "C3-A1,P3-A1,C4-A2", want: "+1×0 -1×1; "},
		{name: "two references", montage: "C3-C4", labels: "C3-REF,C4-LE", want: ""},
		{name: "a pair is no electrode", montage: "C3", labels: "C3-P3", want: ""},
		{name: "stand-in", montage: "Fpz|Fpz-Cz,Pz|Pz-Oz", labels: "EEG Fpz-Cz,EEG Pz-Oz,Pz", want: "+1×0; +1×2"},
		{name: "kinds", montage: "ECG,EOG,EMG", labels: "EMG submental,EOG horizontal,EEG EKG1-REF", want: "+1×2; +1×1; +1×0"},
		{name: "kind after name", montage: "EOG,ROC,ROC-LOC", labels: "ROC,LOC,EOG 2", want: "+1×2; +1×0; +1×0 -1×1"},
		{name: "average of the selected", montage: "C3,C4,Cz,ECG", labels: "C3,C4,O1,ECG", opts: average,
			want: "+0.5×0 -0.5×1; -0.5×0 +0.5×1; ; +1×3"},
		{name: "mastoids", montage: "C3", labels: "C3,M1,M2", opts: ears, want: "+1×0 -0.5×1 -0.5×2"},
		{name: "ears linked already", montage: "C3", labels: "EEG C3-LE", opts: ears, want: "+1×0"},
		{name: "bad kept", montage: "O1,O1-O2", labels: "O1.,O2", want: "+1×0; +1×0 -1×1"},
		{name: "bad masked", montage: "O2,O1-O2", labels: "O1.,O2", opts: montage.Options{BadChannels: montage.Mask}, want: "+1×1; "},
		{name: "too few to interpolate", montage: "O1,O2", labels: "O1.,O2,Oz,Pz,P3,P4",
			opts: montage.Options{BadChannels: montage.Interpolate}, want: "; +1×1"},
		{name: "sockets by number", montage: "A32,C3", labels: "A32,B1,C3", want: "+1×0; +1×2"},
	} {
		b := bind(t, c.montage, sources(strings.Split(c.labels, ","), "O1."), c.opts)
		if got := formulas(b); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestUnusableSignalsAreIgnored(t *testing.T) {
	b := bind(t, "C3,C4", []montage.Source{{Label: "C3"}, {Label: "C4"}, {Label: "C3", Usable: true}}, montage.Options{})
	if got := formulas(b); got != "+1×2; " || !slices.Equal(b.Missing, []string{"C4"}) {
		t.Errorf("got %q, missing %v", got, b.Missing)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		montage, labels string
		reference       montage.Reference
		want            string
	}{
		{"tcp2", "", "", "unknown montage"},
		{"C3,,C4", "", "", "without a name"},
		{"T3,T7", "", "", "twice"},
		{"T3-T7", "", "", "minus itself"},
		{"C3,C4", "", "mean", "unknown reference"},
		{"tcp22", "", montage.Laplacian, "single electrodes"},
		{"C3,C4,Cz,E17", "", montage.Laplacian, "E17 is no 10-10 site"},
		{"C3", "", montage.Average, "only electrode"},
		{"10-20", "C3", montage.Average, "there is one"},
		{"10-20", "C3,C4", montage.Laplacian, "there are 2"},
		{"10-20", "C3,A1", montage.LinkedEars, "A1 and A2"},
		{"10-20", "C3-REF,C4-LE", montage.Average, "different references"},
		{"10-20", "A32,B1,C3", "", "sockets"},
	} {
		m, err := montage.Parse(c.montage)
		if err == nil {
			_, err = m.Bind(sources(strings.Split(c.labels, ",")), montage.Options{Reference: c.reference})
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s on %q: got %v, want %q", c.montage, c.labels, err, c.want)
		}
	}
}

func TestUnselectedSignalsChangeNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	all := parse(t, "10-10").Channels()
	for _, reference := range []montage.Reference{montage.AsRecorded, montage.Average, montage.Laplacian} {
		for _, policy := range []montage.BadChannelPolicy{montage.Keep, montage.Mask, montage.Interpolate} {
			random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
			text := strings.Join(all[:10], ",") + "," + all[10] + "-" + all[11]
			opts := montage.Options{Reference: reference, BadChannels: policy}
			alone := bind(t, text, sources(all[:12], all[0], all[10]), opts)
			among := bind(t, text, sources(all, all[0], all[10], all[40]), opts)
			if diff := cmp.Diff(alone, among); diff != "" {
				t.Errorf("%v on %s: %s", opts, text, diff)
			}
		}
	}
}

func Example() {
	m, _ := montage.Parse("Fp1-F7, T3-T5, Cz")
	b, _ := m.Bind([]montage.Source{
		{Label: "EEG FP1-REF", Usable: true},
		{Label: "EEG F7-REF", Usable: true},
		{Label: "P7-T7", Usable: true},
	}, montage.Options{})
	fmt.Println(b.Terms, "missing:", b.Missing)
	// Output: [[{0 1} {1 -1}] [{2 -1}] []] missing: [Cz]
}
