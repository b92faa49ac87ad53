package montage

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// This file splits labels into words, and finds the words that a file puts before its electrodes.

var (
	digits     = regexp.MustCompile(`\d+`)
	fillWords  = []string{"EEG", "POL", "UV", "ΜV"}
	separators = `-_/\:;,|>()[]–—−`
)

// wordsOf returns the names in a label, whatever stands between them.
func wordsOf(label string) []string {
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators, r) }
	var words []string
	for _, word := range strings.FieldsFunc(trimLabel(label), isSeparator) {
		word = strings.ReplaceAll(strings.Trim(word, "."), "+", "")
		if word != "" && !slices.Contains(fillWords, word) {
			words = append(words, unglue(word)...)
		}
	}
	return words
}

// unglue splits a word that is made of names, such as EEGC3, C3A2 or M1REF.
func unglue(word string) []string {
	if isElectrode(word) || isReference(word) {
		return []string{word}
	}
	rest := strings.TrimPrefix(word, "EEG")
	if isElectrode(rest) {
		return []string{rest}
	}
	const longestSite = 6
	for i := 2; i < min(len(rest), longestSite+1); i++ {
		if isElectrode(rest[:i]) && (isElectrode(rest[i:]) || isReference(rest[i:])) {
			return []string{rest[:i], rest[i:]}
		}
	}
	return []string{word}
}

// isPole reports whether a word names a site, or a socket of a bundle.
func isPole(word string) bool { return isElectrode(word) || isBundleSocket(word) }

// leadOfWords reads words that start with the positive pole.
func leadOfWords(words []string) lead {
	minus := words[1:]
	if len(minus) == 2 && isElectrode(minus[0]) && minus[1] == "REF" {
		minus = minus[:1]
	}
	return lead{cleanName(words[0]), cleanName(strings.Join(minus, ""))}
}

// A prefixed label has words before a pole: an amplifier's number, a channel's number, or a type.
type prefixed struct {
	prefix string
	shape  string // the prefix without its digits, which the labels of a numbered series share
	rest   []string
}

func splitPrefix(words []string) (p prefixed, ok bool) {
	if len(words) == 0 || kindOf(lead{plus: words[0]}) != "" {
		return p, false
	}
	n := 1 + slices.IndexFunc(words[1:], isPole)
	if n == 0 {
		return p, false
	}
	prefix := strings.Join(words[:n], " ")
	return prefixed{prefix, digits.ReplaceAllString(prefix, "#"), words[n:]}, true
}

// isEvidence is false for labels that are more likely pairs, such as A1-T3, B1-B2 and X1-A2.
func (p prefixed) isEvidence(words []string) bool {
	bothSockets := isBundleSocket(words[0]) && isBundleSocket(p.rest[0])
	return !isElectrode(words[0]) && !isReference(words[0]) && !bothSockets && !isEar(p.rest[0])
}

// findPrefixes returns the shapes of the words that stand before a file's electrodes, and are no
// poles themselves. Such a word precedes several electrodes that have no plainer signal.
func findPrefixes(labels [][]string) (shapes, prefixes []string) {
	var plain []string
	byShape := map[string][]prefixed{}
	for _, words := range labels {
		if p, ok := splitPrefix(words); ok && p.isEvidence(words) {
			byShape[p.shape] = append(byShape[p.shape], p)
		} else if len(words) > 0 && isElectrode(words[0]) {
			plain = append(plain, words[0])
		}
	}
	for shape, group := range byShape {
		var heads, poles []string
		for _, p := range group {
			heads = append(heads, p.prefix)
			poles = append(poles, p.rest[0])
		}
		switch {
		case !slices.ContainsFunc(poles, func(pole string) bool { return !slices.Contains(plain, pole) }):
			// They say something else about electrodes that are there, as Emotiv's CQ_AF3 does.
		case len(group) == 1 && len(plain) > 0:
		case distinct(heads) == len(group) && distinct(poles) < len(group):
			// They number electrodes that share a reference, as in 1-Cz, 2-Cz.
		default:
			shapes = append(shapes, shape)
			prefixes = append(prefixes, heads...)
		}
	}
	return shapes, prefixes
}

func distinct(names []string) int { return len(slices.Compact(slices.Sorted(slices.Values(names)))) }

// readLeads returns what each label says was measured. Only the usable ones decide how that is.
func readLeads(sources []Source, decides func(source int) bool) []lead {
	words := make([][]string, len(sources))
	var deciding [][]string
	for i, source := range sources {
		words[i] = wordsOf(source.Label)
		if decides(i) {
			deciding = append(deciding, words[i])
		}
	}
	shapes, prefixes := findPrefixes(deciding)
	leads := make([]lead, len(sources))
	for i, w := range words {
		p, hasPrefix := splitPrefix(w)
		switch {
		case hasPrefix && slices.Contains(shapes, p.shape):
			leads[i] = leadOfWords(p.rest)
		case len(w) > 0 && isPole(w[0]):
			leads[i] = leadOfWords(w)
		case len(w) > 1 && slices.Contains(prefixes, w[0]):
			leads[i] = parseLabel(strings.Join(w[1:], " "))
		case len(w) == 2 && isEar(w[1]):
			leads[i] = leadOfWords(w)
		default:
			leads[i] = parseLabel(sources[i].Label)
		}
	}
	return leads
}
