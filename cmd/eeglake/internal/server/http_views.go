package server

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/lake"
)

func (s *Server) httpViews(ctx context.Context, dst []byte, _ *http.Request) ([]byte, error) {
	return s.appendNames(ctx, dst, "views", lake.View)
}

func (s *Server) appendNames(ctx context.Context, dst []byte, key string, kind lake.Kind) ([]byte, error) {
	names, err := s.lake.Names(ctx, kind)
	if err != nil {
		return nil, err
	}
	return appendJSON(dst, map[string][]string{key: append([]string{}, names...)})
}

func (s *Server) httpView(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	v, err := s.openView(ctx, r.PathValue("view"))
	if err != nil {
		return nil, err
	}
	return appendJSON(dst, v.Describe())
}

func (s *Server) httpRows(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	q := selection{Limit: maxRows}
	if err := s.readSelection(r, &q, &q, map[string]any{}); err != nil {
		return nil, err
	}
	limit := int(q.Limit)
	q.Limit++ // one more row tells whether there are others
	a, err := s.rows(ctx, r.PathValue("view"), q)
	if err != nil {
		return nil, err
	}
	if q.Keys != nil {
		limit = min(limit, len(q.Keys))
	}
	return a.appendJSON(dst, min(limit, rowsThatFit(a.fields)))
}

func (s *Server) httpSearch(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	q := newSearchRequest()
	if err := s.readBody(r, &q); err != nil {
		return nil, err
	}
	a, err := s.search(ctx, r.PathValue("view"), q)
	if err != nil {
		return nil, err
	}
	return a.appendJSON(dst, int(q.K)*max(1, len(q.Vectors)))
}

func (s *Server) httpJoin(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	var q struct {
		joinRequest
		Spine []struct {
			ID   *string    `json:"id"`
			Time *time.Time `json:"time"`
		} `json:"spine"`
	}
	q.By = featurestore.SubjectID
	if err := s.readBody(r, &q); err != nil {
		return nil, err
	}
	if err := checkBounds(bound{"the number of the spine's rows", len(q.Spine), 1, maxRows}); err != nil {
		return nil, err
	}
	ids := frame.NewStrings(q.By, nil)
	times := frame.NewTimes("time", nil)
	for i, row := range q.Spine {
		if row.ID == nil || row.Time == nil {
			return nil, badRequestf("row %d of the spine needs an id and a time", i+1)
		}
		ids.Strings = append(ids.Strings, *row.ID)
		times.Ints = append(times.Ints, row.Time.UnixMicro())
		times.Null = nil
	}
	a, err := s.join(ctx, q.joinRequest, frame.Frame{ids, times}, times.Name)
	if err != nil {
		return nil, err
	}
	if err := checkAnswerSize(len(q.Spine), a.fields); err != nil {
		return nil, err
	}
	return a.appendJSON(dst, len(q.Spine))
}

// appendJSON adds the answer with at most limit rows.
func (a *answer) appendJSON(dst []byte, limit int) ([]byte, error) {
	dst = frameio.AppendJSONStrings(append(dst, `{"views":`...), a.versions())
	dst = append(dst, `,"rows":[`...)
	written := 0
	truncated := false
	for batch, err := range a.batches {
		if err != nil {
			return nil, err
		}
		for row := 0; row < batch.Len() && !truncated; row++ {
			truncated = written == limit
			if !truncated {
				dst = frameio.AppendJSONRow(appendComma(dst, written), batch, row)
				written++
				dst = growFor(dst, written, limit)
			}
		}
		if truncated {
			break
		}
	}
	dst = frameio.AppendJSONStrings(append(dst, `],"missing":`...), a.missing)
	return append(strconv.AppendBool(append(dst, `,"truncated":`...), truncated), '}'), nil
}

func (a *answer) versions() []string {
	versions := make([]string, len(a.views))
	for i, v := range a.views {
		versions[i] = v.String()
	}
	return versions
}

// appendComma starts an element of a list that has count so far.
func appendComma(dst []byte, count int) []byte {
	if count > 0 {
		return append(dst, ',')
	}
	return dst
}
