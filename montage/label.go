package montage

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A lead is what a label says was measured: the voltage at plus minus that at minus. An empty
// minus is the amplifier's reference.
type lead struct{ plus, minus string }

var (
	typePrefix = regexp.MustCompile(`^(EEG|POL)[ _:-]+`)
	copyNumber = regexp.MustCompile(`^([^-]+-[^-]+)-\d$`) // T8-P8-1, as MNE writes a repeated label

	// synonyms holds only exact ones: T1 is near FT9, but is another place.
	synonyms = map[string]string{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "REF": ""}

	linkedEarNames = []string{"LE", "A1A2", "A12", "M1M2", "A1A22", "M1M22"} // the last two from (A1+A2)/2
	referenceNames = append([]string{"", "AR", "AV", "AVE", "AVG", "CAR", "COM", "CS2", "G2"}, linkedEarNames...)

	kinds = map[string]*regexp.Regexp{
		"EOG": regexp.MustCompile(`EOG|^[LR]OC\b`),
		"EMG": regexp.MustCompile(`EMG|^CHIN`),
		"ECG": regexp.MustCompile(`ECG`),
	}
)

// Clean returns the one spelling of a label: upper case, with the newer electrode names, and
// without type, padding or shared reference. "EEG T3-REF" and "T7.." both give "T7".
// Some labels can be read only beside the others of their file; see [ReadNames].
func Clean(label string) string { return parseLabel(label).withoutReference().String() }

func (l lead) String() string {
	if l.minus == "" {
		return l.plus
	}
	return l.plus + "-" + l.minus
}

// trimLabel returns a label in upper case, without its type and the number of a copy.
func trimLabel(label string) string {
	text := strings.ToUpper(strings.Join(strings.Fields(label), " "))
	text = typePrefix.ReplaceAllString(text, "")
	return copyNumber.ReplaceAllString(text, "$1")
}

// parseLabel reads a label by itself, with a hyphen between its poles.
func parseLabel(label string) lead {
	plus, minus, _ := strings.Cut(trimLabel(label), "-")
	return lead{cleanName(plus), cleanName(minus)}
}

func cleanName(name string) string {
	name = strings.Trim(name, ". ")
	if synonym, ok := synonyms[name]; ok {
		return synonym
	}
	return strings.ReplaceAll(name, "EKG", "ECG")
}

// referential reports whether the lead is measured against a reference that many signals share.
func (l lead) referential() bool { return slices.Contains(referenceNames, l.minus) }

func (l lead) withoutReference() lead {
	if l.referential() {
		l.minus = ""
	}
	return l
}

// scalp reports whether the lead is one EEG electrode, named by site or by number.
func (l lead) scalp() bool {
	return l.referential() && (isElectrode(l.plus) || isSocket(l.plus))
}

func isElectrode(name string) bool { return electrodeNames[name] }

// electrodeNames holds the sites of the 10-5 system, the ears and the mastoids.
var electrodeNames = func() map[string]bool {
	names := map[string]bool{"A1": true, "A2": true, "M1": true, "M2": true, "C3P": true, "C4P": true}
	for row := range strings.FieldsSeq("N FP AFP AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I") {
		names[row+"Z"] = true
		for n := 1; n <= 10; n++ {
			names[row+strconv.Itoa(n)] = true
			names[row+strconv.Itoa(n)+"H"] = true
		}
	}
	return names
}()

func isNumber(name string) bool { return name != "" && strings.Trim(name, "0123456789") == "" }

// isBundleSocket recognises A1 to H32 and the like.
func isBundleSocket(name string) bool {
	return name != "" && 'A' <= name[0] && name[0] <= 'H' && isNumber(name[1:])
}

func isSocket(name string) bool { return isNumber(name) || isBundleSocket(name) }

func isEar(name string) bool { return slices.Contains([]string{"A1", "A2", "M1", "M2"}, name) }

func isReference(name string) bool { return name == "REF" || slices.Contains(referenceNames, name) }

// namesSites reports whether the lead is a site, or a pair of sites.
func (l lead) namesSites() bool {
	return isElectrode(l.plus) && (l.minus == "" || isElectrode(l.minus))
}

// kindOf returns EOG, EMG or ECG for such a signal, and else nothing.
func kindOf(l lead) string {
	for _, kind := range []string{"EOG", "EMG", "ECG"} {
		if kinds[kind].MatchString(l.plus) {
			return kind
		}
	}
	return ""
}
