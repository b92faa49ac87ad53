package corpus

import (
	"path"
	"slices"
	"strings"
)

// held is what the dataset that a scan is for has already.
type held struct {
	ids       map[string]bool
	locations map[string]string   // the id of each
	byStem    map[string][]string // locations
}

func newHeld(locations map[string]string) held {
	h := held{ids: make(map[string]bool), locations: locations, byStem: make(map[string][]string)}
	for location, id := range locations {
		h.ids[id] = true
		stem := strings.ToLower(stemOf(path.Base(location)))
		h.byStem[stem] = append(h.byStem[stem], location)
	}
	return h
}

// staysGeneric reports whether a reader must leave its files alone: the user reads them in another
// way, or the dataset has some of them under their generic ids, and would get them twice.
func (s *scan) staysGeneric(r reader, files []*candidate) bool {
	if r.fits == nil {
		return false
	}
	name := s.folderName(s.dir)
	return s.pattern != nil || s.opts.Name != "" || slices.ContainsFunc(files, func(c *candidate) bool {
		// Only a generic id ends in the file's extension.
		return r.fits(c) && (s.held.ids[validText(name+"/"+c.Path)] || extOf(s.held.locations[s.top.URL(c.key)]) == extOf(c.key))
	})
}

func isEDF(name string) bool {
	return slices.Contains([]string{".edf", ".bdf", ".edf+", ".bdf+", ".rec"}, extOf(name))
}

// skipConversions deals with files whose names differ only in their format, such as an original
// and the EDF that was made of it. Their fingerprints differ, so nothing later could tell.
func (s *scan) skipConversions() {
	groups := make(map[string][]*candidate)
	place := func(c *candidate) string { return path.Join(c.dir, strings.ToLower(c.stem)) }
	for _, c := range s.files {
		if !c.skipped {
			groups[place(c)] = append(groups[place(c)], c)
		}
	}
	for _, c := range s.files {
		group := groups[place(c)]
		if c.skipped || s.holds(c, group) {
			continue
		}
		converted := func(other string) bool { return extOf(other) != extOf(c.key) && (!isEDF(other) || !isEDF(c.key)) }
		twins := slices.DeleteFunc(slices.Clone(group), func(other *candidate) bool { return !converted(other.key) })
		switch {
		case slices.ContainsFunc(twins, func(twin *candidate) bool { return s.holds(twin, group) }):
			c.skipped = true
			s.skip(c.Path, OtherFormat, "the dataset holds the file of this name in another format; if this is another "+
				"recording, give it alone as the source")
		case slices.ContainsFunc(twins, func(twin *candidate) bool { return twin.ID == c.ID && twin.Path < c.Path }):
			c.skipped = true
			s.skip(c.Path, OtherFormat, "the same recording is read in another format")
		case len(twins) > 0:
			s.report.add("with one name in several formats; if those are one recording, it is added twice: keep one of them", c.Path)
		case slices.ContainsFunc(s.held.byStem[strings.ToLower(c.stem)], converted):
			s.report.add("with the name of a file that the dataset holds in another format; if that is the same recording, "+
				"it is added twice", c.Path)
		}
	}
}

// holds goes by a file's id, which survives a move, unless others of its group share that.
func (s *scan) holds(c *candidate, group []*candidate) bool {
	shared := slices.ContainsFunc(group, func(other *candidate) bool { return other != c && other.ID == c.ID })
	return s.held.locations[s.top.URL(c.key)] != "" || !shared && s.held.ids[validText(c.ID)]
}
