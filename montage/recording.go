package montage

import "slices"

// A recording finds channels among one file's signals. It sees them as a graph: names are the
// nodes, each signal joins the two that it was measured between, and a pair is a path.
type recording struct {
	sources []Source
	leads   []lead
	socket  []bool // the name is a number in a series, even if it looks like a site

	// These index the slices above, in the file's order.
	usable   []int
	deciding []int // those whose labels tell how the file names its signals

	reference   string // that nearly all electrodes share
	onlySockets bool   // the labels name hardly any site

	// These are set for the native montage.
	own       map[int]OwnChannel // by source
	projected bool               // see splineSite
}

func newRecording(sources []Source) *recording {
	anyUsable := slices.ContainsFunc(sources, func(s Source) bool { return s.Usable })
	decides := func(i int) bool { return sources[i].Usable || !anyUsable }
	r := &recording{sources: sources, leads: readLeads(sources, decides), socket: make([]bool, len(sources))}
	for i := range sources {
		if decides(i) {
			r.deciding = append(r.deciding, i)
		}
	}
	r.dropSuffixes()
	r.reference = r.findReference()
	r.findSockets()
	for i, source := range sources {
		if source.Electrode != "" {
			r.assign(i, parseLabel(source.Electrode))
		}
		if source.Usable && r.leads[i].plus != "" {
			r.usable = append(r.usable, i)
		}
	}
	return r
}

// assign takes the user's word for what a signal is. An electrode keeps the file's reference.
func (r *recording) assign(source int, l lead) {
	if l.minus == "" && r.referential(r.leads[source]) {
		l.minus = r.leads[source].minus
	}
	r.leads[source] = l
	r.socket[source] = false
	r.onlySockets = false
}

// referential reports whether a lead is measured against a reference that many signals share.
func (r *recording) referential(l lead) bool { return l.referential() || l.minus == r.reference }

func (r *recording) withoutReference(l lead) lead {
	if r.referential(l) {
		l.minus = ""
	}
	return l
}

// scalp reports whether a signal is one EEG electrode, named by site or by number.
func (r *recording) scalp(source int) bool {
	if own, ok := r.own[source]; ok {
		return !own.Pair
	}
	return r.withoutReference(r.leads[source]).scalp()
}

// ignoreSockets keeps the sockets from being taken for the sites of the same names.
func (r *recording) ignoreSockets() {
	r.usable = slices.DeleteFunc(r.usable, func(i int) bool { return r.socket[i] && isElectrode(r.leads[i].plus) })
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
	return r.first(func(i int) bool { return r.withoutReference(r.leads[i]) == want })
}

// labelled returns the signal whose own label is as wanted. A site is never found so, because the
// file may mean something else by its name.
func (r *recording) labelled(want lead) []Term {
	if want.namesSites() {
		return nil
	}
	return r.first(func(i int) bool { return parseLabel(r.sources[i].Label).withoutReference() == want })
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
	terms := r.labelled(c.lead)
	if terms == nil {
		terms = r.recorded(c.lead)
	}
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
			if r.referential(r.leads[i]) == referential && canJoin(r.leads[i].plus, pair) {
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

// canJoin reports whether a path to a pair may use a signal with that positive pole. An unknown
// word there may be a prefix, and the path would then have the wrong sign.
func canJoin(plus string, pair lead) bool {
	return isPole(plus) || isReference(plus) || plus == pair.plus || plus == pair.minus
}
