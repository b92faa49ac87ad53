package server

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	stored "github.com/eeglake/eeglake/shards/window"
)

func (s *Server) httpDatasets(ctx context.Context, dst []byte, _ *http.Request) ([]byte, error) {
	return s.appendNames(ctx, dst, "datasets", lake.Dataset)
}

func (s *Server) httpDataset(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	d, err := s.openDataset(ctx, r.PathValue("dataset"))
	if err != nil {
		return nil, err
	}
	return appendJSON(dst, struct {
		Name       string `json:"name"`
		Version    int64  `json:"version"`
		Windows    int64  `json:"windows"`
		Recordings int    `json:"recordings"`
		shards.Layout
		Recipe json.RawMessage `json:"recipe"`
	}{d.Pin().Name, d.Pin().Version, d.Len(), len(d.Recordings()), d.Layout(), json.RawMessage(d.Recipe())})
}

func (s *Server) httpRecordings(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	subject := ""
	after := ""
	limit := maxRows
	if err := readQuery(r, map[string]any{"subject": &subject, "after": &after, "limit": &limit}); err != nil {
		return nil, err
	}
	if err := checkBounds(bound{"limit", limit, 1, maxRows}); err != nil {
		return nil, err
	}
	d, err := s.openDataset(ctx, r.PathValue("dataset"))
	if err != nil {
		return nil, err
	}
	const recordingBytes = 100
	if err := s.admit(ctx, "", replySize{rowBytes: recordingBytes, rows: limit}); err != nil {
		return nil, err
	}
	recordings := []shards.Recording{}
	for _, recording := range d.Recordings() {
		if recording.RecordingID > after && (subject == "" || recording.SubjectID == subject) {
			recordings = append(recordings, recording)
		}
	}
	return appendJSON(dst, map[string]any{
		"dataset": d.String(), "recordings": recordings[:min(limit, len(recordings))], "truncated": len(recordings) > limit,
	})
}

func (s *Server) httpWindows(ctx context.Context, dst []byte, r *http.Request) ([]byte, error) {
	const defaultLimit = 64
	q := windowsRequest{selection: selection{Limit: defaultLimit}}
	if err := s.readSelection(r, &q, &q.selection, map[string]any{"microvolts": &q.Microvolts}); err != nil {
		return nil, err
	}
	limit := int(q.Limit)
	q.Limit++ // one more window tells whether there are others
	a, err := s.windows(ctx, r.PathValue("dataset"), q)
	if err != nil {
		return nil, err
	}
	layout := a.dataset.Layout()
	if q.Keys != nil {
		limit = min(limit, len(q.Keys))
	}
	if a.columns.Signal {
		limit = min(limit, max(1, maxAnswerBytes/(4*layout.Values())))
	}
	dst = frameio.AppendJSONValue(append(dst, `{"dataset":`...), a.dataset.String())
	dst = frameio.AppendJSONStrings(append(dst, `,"channels":`...), layout.Channels)
	dst = fmt.Appendf(dst, `,"rate":%g,"windows":[`, layout.Rate)
	written := 0
	for batch, err := range a.batches {
		if err != nil {
			return nil, err
		}
		for i := range batch.Windows {
			if written == limit {
				return append(dst, `],"truncated":true}`...), nil
			}
			dst = a.appendWindow(appendComma(dst, written), batch, i)
			written++
			dst = growFor(dst, written, limit)
		}
	}
	return append(dst, `],"truncated":false}`...), nil
}

func (a *windowsAnswer) appendWindow(dst []byte, batch *shards.Batch, i int) []byte {
	dst = append(dst, '{')
	for n, column := range a.columns.Columns {
		dst = append(frameio.AppendJSONValue(appendComma(dst, n), column.Name), ':')
		value := column.Value(&batch.Windows[i])
		if column.Name == shardfile.PositionsColumn {
			points, _ := stored.Positions(value.([]float32)).MarshalJSON() // they are finite or unknown
			dst = append(dst, points...)
		} else {
			dst = frameio.AppendJSONValue(dst, value)
		}
	}
	if a.columns.Signal {
		layout := a.dataset.Layout()
		dst = append(appendComma(dst, len(a.columns.Columns)), `"signal":[`...)
		for c := range layout.Channels {
			dst = frameio.AppendJSONValue(appendComma(dst, c), batch.Signal[i*layout.Values()+c*layout.Samples:][:layout.Samples])
		}
		dst = append(dst, ']')
	}
	return append(dst, '}')
}
