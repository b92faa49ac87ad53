package server

import (
	"context"
	"iter"
	"math"
	"net/http"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/frameio"
)

// selection is how a request chooses the rows of a view, or the windows of a dataset.
type selection struct {
	Keys      []string `json:"keys"`
	Where     string   `json:"where"`
	Columns   []string `json:"columns"`
	Recording string   `json:"recording"`
	From      float64  `json:"from"`
	To        float64  `json:"to"`
	Limit     integer  `json:"limit"`
}

func (q selection) validate() error {
	return checkBounds(filterBound(q.Where), bound{"the number of keys", len(q.Keys), 0, maxKeys},
		bound{"the number of columns", len(q.Columns), 0, maxColumns}, bound{"limit", int(q.Limit), 0, math.MaxInt})
}

// answer is the outcome of an operation on views, which either protocol can send.
type answer struct {
	views   []*featurestore.View
	fields  []frame.Field
	batches iter.Seq2[frame.Frame, error] // may do the work only as it is read
	missing []string
}

func answerOf(rows frame.Frame, views ...*featurestore.View) *answer {
	return &answer{views: views, fields: rows.Fields(), batches: rows.Batches(frameio.BatchRows(rows.Fields()))}
}

func (s *Server) rows(ctx context.Context, view string, q selection) (*answer, error) {
	if err := q.validate(); err != nil {
		return nil, err
	}
	v, err := s.openView(ctx, view)
	if err != nil {
		return nil, err
	}
	if err := checkFilterCost(v.FilterCost(q.Where)); err != nil {
		return nil, err
	}
	fields, err := v.Select(q.Columns)
	if err != nil {
		return nil, err
	}
	query := featurestore.Query{
		Columns: q.Columns, Where: q.Where, Recording: q.Recording, From: q.From, To: q.To, Limit: int(q.Limit),
	}
	if q.Keys == nil {
		if err := s.admit(ctx, q.Where, replySize{frameio.RowBytes(fields), int(q.Limit), frameio.BatchRows(fields)}); err != nil {
			return nil, err
		}
		return &answer{views: []*featurestore.View{v}, fields: fields, batches: inTurn(ctx, v.Scan(ctx, query))}, nil
	}
	if err := checkAnswerSize(len(q.Keys), fields); err != nil {
		return nil, err
	}
	if err := s.admit(ctx, q.Where, replySize{rowBytes: frameio.RowBytes(fields), rows: len(q.Keys)}); err != nil {
		return nil, err
	}
	const fewKeys = 100 // so small a lookup never waits behind a search
	if len(q.Keys) > fewKeys || exchangeOf(ctx).lane == &s.costly {
		done, err := takeTurn(ctx)
		if err != nil {
			return nil, err
		}
		defer done()
	}
	rows, missing, err := v.Get(ctx, q.Keys, query)
	if err != nil {
		return nil, err
	}
	a := answerOf(rows, v)
	a.missing = missing
	return a, nil
}

type searchRequest struct {
	Like           string      `json:"like"`
	Vectors        [][]float32 `json:"vectors"`
	K              integer     `json:"k"`
	Metric         string      `json:"metric"`
	Where          string      `json:"where"`
	OtherSubjects  bool        `json:"other_subjects"`
	ExcludeSubject string      `json:"exclude_subject"`
	Exact          bool        `json:"exact"`
	Probes         integer     `json:"probes"`
	Column         string      `json:"column"`
	Columns        []string    `json:"columns"`
}

func newSearchRequest() searchRequest {
	return searchRequest{K: 10, Metric: string(featurestore.Cosine)}
}

func (s *Server) search(ctx context.Context, view string, q searchRequest) (*answer, error) {
	err := checkBounds(filterBound(q.Where), bound{"k", int(q.K), 1, maxK},
		bound{"the number of vectors", len(q.Vectors), 0, maxQueries},
		bound{"the number of columns", len(q.Columns), 0, maxColumns}, bound{"probes", int(q.Probes), 0, math.MaxInt32})
	if err != nil {
		return nil, err
	}
	if q.Metric == "" {
		return nil, badRequestf("metric must be cosine, dot or l2")
	}
	if (q.Like == "") == (len(q.Vectors) == 0) {
		return nil, failuref(http.StatusUnprocessableEntity, "give either like or vectors")
	}
	v, err := s.openView(ctx, view)
	if err != nil {
		return nil, err
	}
	if err := checkFilterCost(v.FilterCost(q.Where)); err != nil {
		return nil, err
	}
	fields, err := v.Select(append([]string{v.Key()}, q.Columns...))
	if err != nil {
		return nil, err
	}
	found := int(q.K) * max(1, len(q.Vectors))
	if err := checkAnswerSize(found, fields); err != nil {
		return nil, err
	}
	const scoreBytes = 64 // with the query's number, the subject and the label
	if err := s.admit(ctx, q.Where, replySize{rowBytes: frameio.RowBytes(fields) + scoreBytes, rows: found}); err != nil {
		return nil, err
	}
	options := featurestore.SearchOptions{
		K: int(q.K), Metric: featurestore.Metric(q.Metric), Column: q.Column, Where: q.Where, Exact: q.Exact,
		Probes: int(q.Probes), ExcludeSubject: q.ExcludeSubject, OtherSubjects: q.OtherSubjects, Columns: q.Columns,
	}
	done, err := takeTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	var rows frame.Frame
	if q.Like != "" {
		rows, err = v.SearchLike(ctx, q.Like, options)
	} else {
		rows, err = v.Search(ctx, q.Vectors, options)
	}
	return answerOf(rows, v), err
}

type joinRequest struct {
	Views      []string   `json:"views"`
	By         string     `json:"by"`
	TTLSeconds float64    `json:"ttl_s"`
	KnownAt    *time.Time `json:"known_at"`
	Columns    []string   `json:"columns"`
}

func (s *Server) join(ctx context.Context, q joinRequest, spine frame.Frame, timeColumn string) (*answer, error) {
	err := checkBounds(bound{"the number of views", len(q.Views), 1, maxViews},
		bound{"the number of columns", len(q.Columns), 0, maxColumns})
	if err != nil {
		return nil, err
	}
	if q.TTLSeconds < 0 {
		return nil, badRequestf("ttl_s cannot be negative")
	}
	options := featurestore.JoinOptions{By: q.By, Time: timeColumn, Columns: q.Columns,
		TTL: time.Duration(math.Ceil(min(q.TTLSeconds*float64(time.Second), math.MaxInt64/2)))}
	if q.KnownAt != nil {
		options.KnownAt = *q.KnownAt
	}
	a := &answer{}
	fields := spine.Fields()
	for _, name := range q.Views {
		v, err := s.openView(ctx, name)
		if err != nil {
			return nil, err
		}
		a.views = append(a.views, v)
		fields = append(fields, v.Fields()...)
	}
	if err := s.admit(ctx, "", replySize{frameio.RowBytes(fields), spine.Len(), frameio.BatchRows(fields)}); err != nil {
		return nil, err
	}
	done, err := takeTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	joiner, err := featurestore.NewJoiner(ctx, spine.Fields(), a.views, options)
	if err != nil {
		return nil, err
	}
	a.fields = joiner.Fields()
	a.batches = inTurn(ctx, joiner.JoinAll(ctx, spine.Batches(max(1, spine.Len()))))
	return a, nil
}
