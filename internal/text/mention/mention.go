// Package mention finds the ids of people, and of their sessions and recordings, in the cells of a
// table and in free text.
//
// A full id starts with its corpus, as eegmmidb/S001 does, and means the same wherever it stands. A
// bare one, S001, means something only in a column whose name says what it holds.
package mention

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Kind says what an id stands for.
type Kind string

// The kinds of id.
const (
	Subject   Kind = "subject"
	Session   Kind = "session"
	Recording Kind = "recording"
)

// KindOf returns the kind of id that a column of that name holds, or "". A window's id counts as its
// recording's.
func KindOf(column string) Kind {
	switch strings.TrimRight(strings.TrimSuffix(strings.ToLower(column), "id"), "_-.") {
	case "subject", "participant", "patient", "person", "sub", "subj":
		return Subject
	case "session":
		return Session
	case "recording", "window":
		return Recording
	}
	return ""
}

// Bare returns the entry by which a [Set] knows a full id when it is written without its corpus.
func Bare(kind Kind, id string) string {
	if _, rest, ok := strings.Cut(id, "/"); ok {
		id = rest
	}
	return entry(kind, id)
}

func entry(kind Kind, bare string) string {
	return string(kind) + ":" + strings.TrimPrefix(bare, "sub-") // BIDS writes a subject both ways
}

// A Set tells whether it has a full id, or an entry from [Bare].
type Set func(id string) bool

// Hashes is a set that names nobody: it holds the [Hash] of each member.
type Hashes map[string]bool

// Hash returns the SHA-256 of an id, in hexadecimal.
func Hash(id string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(id))) }

// Has is a [Set].
func (h Hashes) Has(id string) bool { return len(h) > 0 && h[Hash(id)] }

// InColumn returns a test for the cells of a column that name a member of s. It remembers its last
// answer, since the windows of a recording come in a row, and so serves one goroutine.
func (s Set) InColumn(name string) func(cell string) bool {
	kind := KindOf(name)
	var last string
	var found bool
	return func(cell string) bool {
		id := withoutStart(cell)
		if id != last {
			last = id
			found = id != "" && ((kind != "" || strings.Contains(id, "/")) && s(id) || kind != "" && s(entry(kind, id)))
		}
		return found
	}
}

// withoutStart turns the id of a window into that of its recording.
func withoutStart(id string) string {
	at := strings.LastIndexByte(id, '@')
	if at > 0 && strings.Trim(id[at+1:], "0123456789") == "" {
		return id[:at]
	}
	return id
}

// Redactor returns a function that puts the word "forgotten" in the place of these full ids.
func Redactor(ids []string) func(text string) string {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !strings.Contains(id, "/") })
	slices.SortFunc(ids, func(a, b string) int { return cmp.Compare(len(b), len(a)) }) // one may start with another
	return func(text string) string {
		for _, id := range ids {
			text = replaceWord(text, id, "forgotten")
		}
		return text
	}
}

// replaceWord replaces word wherever no letter or digit goes before or after it.
func replaceWord(text, word, replacement string) string {
	var done strings.Builder
	for {
		before, after, found := strings.Cut(text, word)
		done.WriteString(before)
		if !found {
			return done.String()
		}
		previous, _ := utf8.DecodeLastRuneInString(before)
		next, _ := utf8.DecodeRuneInString(after)
		if isAlphanumeric(previous) || isAlphanumeric(next) {
			done.WriteString(word)
		} else {
			done.WriteString(replacement)
		}
		text = after
	}
}

func isAlphanumeric(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
