package server

import (
	"cmp"
	"context"
	"iter"
	"net/http"
	"sync"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/frameio"
)

// Limits bound what requests may cost. A zero field means its default.
type Limits struct {
	BodyBytes  int64         // of an HTTP body or a Flight ticket; 8 MiB
	SpineBytes int64         // of all that a Flight call sends, and of that unpacked; 64 MiB
	Time       time.Duration // of an HTTP request; 30 s
	StreamTime time.Duration // of a Flight call; 20 times that
	Memory     int64         // for all bodies and replies in flight together; DefaultMemory
}

// DefaultMemory lets the longest JSON reply fit beside others.
const DefaultMemory = 320_000_000

func (l Limits) withDefaults() Limits {
	l.BodyBytes = cmp.Or(l.BodyBytes, 8<<20)
	l.SpineBytes = cmp.Or(l.SpineBytes, 64<<20)
	l.Time = cmp.Or(l.Time, 30*time.Second)
	l.StreamTime = cmp.Or(l.StreamTime, 20*l.Time)
	l.Memory = cmp.Or(l.Memory, DefaultMemory)
	return l
}

// The limits that openapi.yaml states, too.
const (
	maxKeys        = 10_000
	maxKeysInURL   = 1_000
	maxK           = 1_000
	maxQueries     = 1_000
	maxViews       = 8
	maxColumns     = 1_000
	maxFilterBytes = 16 << 10
	maxFilterTerms = 1_000
	maxRows        = 10_000   // in an HTTP answer, or a spine in JSON
	maxAnswerBytes = 32 << 20 // of the numbers in an answer that is held in memory, before they become text
)

// A bound is a quantity of a request, and its allowed range.
type bound struct {
	name             string
	got, least, most int
}

func checkBounds(bounds ...bound) error {
	for _, b := range bounds {
		if b.got < b.least || b.got > b.most {
			return badRequestf("%s is %d, and must be from %d to %d", b.name, b.got, b.least, b.most)
		}
	}
	return nil
}

func filterBound(where string) bound {
	return bound{"the length of where", len(where), 0, maxFilterBytes}
}

func checkFilterCost(terms int, err error) error {
	if err == nil && terms > maxFilterTerms {
		return failuref(http.StatusUnprocessableEntity, "where has %d terms, and the limit is %d", terms, maxFilterTerms)
	}
	return err
}

func rowsThatFit(fields []frame.Field) int { return max(1, maxAnswerBytes/frameio.RowBytes(fields)) }

func checkAnswerSize(rows int, fields []frame.Field) error {
	if most := rowsThatFit(fields); rows > most {
		return failuref(http.StatusUnprocessableEntity,
			"the answer would have %d rows, and the limit with these columns is %d; ask for fewer of either", rows, most)
	}
	return nil
}

// inTurn makes each batch in a turn of its own, so a client that reads slowly holds up no other.
func inTurn[T any](ctx context.Context, batches iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		done, err := takeTurn(ctx)
		if err == nil {
			defer func() { done() }()
			for batch, failure := range batches {
				done()
				if !yield(batch, failure) {
					return
				}
				if done, err = takeTurn(ctx); err != nil {
					break
				}
			}
		}
		if err != nil {
			yield(*new(T), err)
		}
	}
}

// takeTurn waits until few enough requests are at work in this one's lane.
// done may be called more than once.
func takeTurn(ctx context.Context) (done func(), err error) {
	turns := exchangeOf(ctx).lane.turns
	select {
	case turns <- struct{}{}:
		return sync.OnceFunc(func() { <-turns }), nil
	case <-ctx.Done():
		return func() {}, ctx.Err()
	}
}
