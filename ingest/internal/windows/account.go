package windows

import (
	"maps"
	"slices"
)

// Reason says why seconds or windows are not in the dataset. The catalog stores these words.
type Reason = string

// The reasons.
const (
	TooShort        Reason = "too_short"        // the recording is below min_seconds, or a segment below one window
	Cropped         Reason = "cropped"          // left out by crop
	AtJoins         Reason = "at_joins"         // padding, or the samples beside a join that not all signals have
	Remainder       Reason = "remainder"        // after the last sliding window
	BetweenWindows  Reason = "between_windows"  // passed over by a long stride, or outside every event's window
	Incomplete      Reason = "incomplete"       // an event's window would cross an end or a gap
	Unlabelled      Reason = "unlabelled"       // dropped by labels.unlabelled
	Outlier         Reason = "outlier"          // dropped by outliers.policy
	MissingChannels Reason = "missing_channels" // dropped by require_channels
)

// Account says where a recording went: SecondsRead is SecondsKept plus all of SecondsDropped.
// A second that lies in several windows counts once, and as kept if any of them is kept.
type Account struct {
	SecondsRead    float64
	SecondsKept    float64
	SecondsDropped map[Reason]float64
	WindowsKept    int64
	WindowsDropped map[Reason]int64
	Labels         map[string]int64 // of the kept windows that have one
}

func newAccount() Account {
	return Account{SecondsDropped: map[Reason]float64{}, WindowsDropped: map[Reason]int64{}, Labels: map[string]int64{}}
}

func (a *Account) dropSeconds(reason Reason, seconds float64) {
	if seconds > timeSlack {
		a.SecondsDropped[reason] += seconds
	}
}

// Refuse gives up the whole recording for one reason.
func (p *Plan) Refuse(reason Reason) {
	seconds := p.base.SecondsRead
	p.Spans = nil
	p.usable = nil
	p.base = newAccount()
	p.base.SecondsRead = seconds
	p.base.dropSeconds(reason, seconds)
}

// Account sums up the plan, with the windows that were marked as dropped since Cut.
func (p *Plan) Account() Account {
	a := p.base
	a.SecondsDropped = maps.Clone(a.SecondsDropped)
	a.WindowsDropped = maps.Clone(a.WindowsDropped)
	a.Labels = map[string]int64{}
	for _, u := range p.usable {
		firsts := map[Reason][]int64{}
		if len(u.unlabelled) > 0 {
			firsts[Unlabelled] = u.unlabelled
		}
		if u.span >= 0 {
			for _, w := range p.Spans[u.span].Windows {
				firsts[w.Dropped] = append(firsts[w.Dropped], w.First)
				if w.Dropped == "" && w.Label != "" {
					a.Labels[w.Label]++
				}
			}
		}
		p.accountSpan(&a, u.duration, firsts)
	}
	return a
}

// accountSpan takes the windows' first samples by reason, where "" is kept.
func (p *Plan) accountSpan(a *Account, duration float64, firsts map[Reason][]int64) {
	var all []int64
	covered := 0.0
	for _, reason := range slices.Sorted(maps.Keys(firsts)) { // kept ones first
		all = append(all, firsts[reason]...)
		slices.Sort(all)
		added := p.secondsUnder(all) - covered
		covered += added
		if reason == "" {
			a.SecondsKept += added
			a.WindowsKept += int64(len(firsts[reason]))
		} else {
			a.dropSeconds(reason, added)
			a.WindowsDropped[reason] += int64(len(firsts[reason]))
		}
	}

	samples := int64(p.recipe.Samples())
	switch {
	case len(all) == 0 && duration*p.recipe.Rate+sampleSlack < float64(samples):
		a.dropSeconds(TooShort, duration)
	case !p.sliding:
		a.dropSeconds(BetweenWindows, duration-covered)
	default:
		end := float64(all[len(all)-1]+samples) / p.recipe.Rate
		a.dropSeconds(BetweenWindows, end-covered)
		a.dropSeconds(Remainder, duration-end)
	}
}

// secondsUnder returns the time that at least one of the windows covers.
func (p *Plan) secondsUnder(sortedFirsts []int64) float64 {
	var total, end int64
	for _, first := range sortedFirsts {
		next := first + int64(p.recipe.Samples())
		total += next - max(first, end)
		end = next
	}
	return float64(total) / p.recipe.Rate
}
