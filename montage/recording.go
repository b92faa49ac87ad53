package montage

import "slices"

// A recording finds channels among one file's signals. It sees them as a graph: names are the
// nodes, each signal joins the two that it was measured between, and a pair is a path.
type recording struct {
	sources []Source
	leads   []lead
	usable  []int // indexes into both, in the file's order
}

func newRecording(sources []Source) *recording {
	r := &recording{sources: sources, leads: make([]lead, len(sources))}
	for i, source := range sources {
		r.leads[i] = parseLabel(source.Label)
		if source.Usable && r.leads[i].plus != "" {
			r.usable = append(r.usable, i)
		}
	}
	return r
}

// first returns the earliest signal that matches, or nothing.
func (r *recording) first(match func(source int) bool) []Term {
	if i := slices.IndexFunc(r.usable, match); i >= 0 {
		return []Term{{r.usable[i], 1}}
	}
	return nil
}

// recorded returns the signal that is labelled as wanted.
func (r *recording) recorded(want lead) []Term {
	return r.first(func(i int) bool { return r.leads[i].withoutReference() == want })
}

// find returns each channel as recorded, before any new reference.
func (r *recording) find(channels []channel) [][]Term {
	found := make([][]Term, len(channels))
	taken := make([]bool, len(r.sources))
	for i, c := range channels {
		found[i] = r.derive(c)
		for _, term := range found[i] {
			taken[term.Source] = true
		}
	}
	// A kind comes last, so that EOG does not repeat a signal that the montage names.
	for i, c := range channels {
		if found[i] == nil && kinds[c.lead.plus] != nil && c.lead.minus == "" {
			found[i] = r.first(func(s int) bool { return !taken[s] && kindOf(r.leads[s]) == c.lead.plus })
		}
	}
	return found
}

func (r *recording) derive(c channel) []Term {
	terms := r.recorded(c.lead)
	if terms == nil && c.lead.minus != "" {
		terms = r.path(c.lead)
	}
	for _, standIn := range c.standIns {
		if terms == nil {
			terms = r.recorded(standIn)
		}
	}
	return terms
}

// path returns the fewest signals that add up to a pair: its reverse negated, two signals with
// one reference, or a chain of bipolar ones.
func (r *recording) path(pair lead) []Term {
	// Among equally short paths, the one through a shared reference involves no third electrode.
	var edges []int
	for _, referential := range []bool{true, false} {
		for _, i := range r.usable {
			if r.leads[i].referential() == referential {
				edges = append(edges, i)
			}
		}
	}
	// across returns the other end of signal i, if it has one at the given electrode.
	across := func(i int, from string) (to string, term Term, ok bool) {
		if l := r.leads[i]; l.minus != from {
			return l.minus, Term{i, 1}, l.plus == from
		}
		return r.leads[i].plus, Term{i, -1}, true
	}
	paths := map[string][]Term{pair.plus: {}}
	for queue := []string{pair.plus}; len(queue) > 0; queue = queue[1:] {
		for _, i := range edges {
			if to, term, ok := across(i, queue[0]); ok && to == pair.minus {
				return append(paths[queue[0]], term)
			}
		}
		for _, i := range edges {
			if to, term, ok := across(i, queue[0]); ok && paths[to] == nil {
				paths[to] = append(slices.Clone(paths[queue[0]]), term)
				queue = append(queue, to)
			}
		}
	}
	return nil
}

// numbersSockets reports whether the labels are those of a large BioSemi cap, on which C3 is the
// third socket of bundle C and not the site of that name.
func (r *recording) numbersSockets() bool {
	return r.recorded(lead{plus: "A32"}) != nil && r.recorded(lead{plus: "B1"}) != nil
}
