package upkeep

import "sync"

// tally adds up the progress of parallel workers, and reports it from one at a time.
type tally struct {
	mu          sync.Mutex
	done, total int64
	report      func(done, total int64) // may be nil
}

func newTally(report func(done, total int64)) *tally { return &tally{report: report} }

func (t *tally) add(n int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.done += n
	if t.report != nil {
		t.report(t.done, t.total)
	}
}
