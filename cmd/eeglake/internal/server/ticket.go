package server

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// A ticket is the JSON body of an HTTP request, plus one of these keys in place of the route.
type ticketTarget struct {
	View    string `json:"view,omitempty"`    // its rows
	Search  string `json:"search,omitempty"`  // this view
	Dataset string `json:"dataset,omitempty"` // its windows
}

// ticketFor returns the ticket for a descriptor, and its number of rows or -1. That of a path pins
// the version, so that the rows are those that were counted.
func (s *Server) ticketFor(ctx context.Context, descriptor *flight.FlightDescriptor) (ticket []byte, rows int64, err error) {
	if descriptor.GetType() == flight.DescriptorCMD {
		return descriptor.GetCmd(), -1, nil
	}
	var target ticketTarget
	switch path := descriptor.GetPath(); {
	case len(path) == 2 && path[0] == string(lake.View):
		v, err := s.openView(ctx, path[1])
		if err != nil {
			return nil, 0, err
		}
		target.View = v.String()
		rows = int64(v.Len())
	case len(path) == 2 && path[0] == string(lake.Dataset):
		d, err := s.openDataset(ctx, path[1])
		if err != nil {
			return nil, 0, err
		}
		target.Dataset = d.String()
		rows = d.Len()
	default:
		return nil, 0, badRequestf(`a path is ["view", NAME] or ["dataset", NAME]`)
	}
	ticket, err = json.Marshal(target)
	return ticket, rows, err
}

func (s *Server) decodeTicket(ticket []byte, dst any) error {
	if int64(len(ticket)) > s.limits.BodyBytes {
		return failuref(http.StatusRequestEntityTooLarge, "the ticket is above the limit of %d bytes", s.limits.BodyBytes)
	}
	return decodeStrictly(ticket, dst)
}

func (s *Server) redeem(ctx context.Context, ticket []byte) (*recordStream, error) {
	var target ticketTarget
	_ = json.Unmarshal(ticket[:min(int64(len(ticket)), s.limits.BodyBytes)], &target) // each case decodes it again, strictly
	var a *answer
	var err error
	switch {
	case target.View != "":
		var q struct {
			View string `json:"view"`
			selection
		}
		if err = s.decodeTicket(ticket, &q); err == nil {
			a, err = s.rows(ctx, q.View, q.selection)
		}
	case target.Search != "":
		q := struct {
			Search string `json:"search"`
			searchRequest
		}{searchRequest: newSearchRequest()}
		if err = s.decodeTicket(ticket, &q); err == nil {
			a, err = s.search(ctx, q.Search, q.searchRequest)
		}
	case target.Dataset != "":
		return s.redeemWindows(ctx, ticket)
	default:
		err = badRequestf(`a ticket is a JSON object of at most %d bytes, with the key "view", "search" or "dataset"`,
			s.limits.BodyBytes)
	}
	if err != nil {
		return nil, err
	}
	return a.records(), nil
}

func (s *Server) redeemWindows(ctx context.Context, ticket []byte) (*recordStream, error) {
	var q struct {
		Dataset string `json:"dataset"`
		windowsRequest
	}
	if err := s.decodeTicket(ticket, &q); err != nil {
		return nil, err
	}
	a, err := s.windows(ctx, q.Dataset, q.windowsRequest)
	if err != nil {
		return nil, err
	}
	layout := a.dataset.Layout()
	layout.DType = shardfile.Float32
	records := frameio.NewWindowRecords(layout, a.columns, map[string]string{"eeglake.dataset": a.dataset.String()})
	convert := func(b *shards.Batch) arrow.Record { return records.Record(b.Windows, b.SignalBytes()) }
	return &recordStream{records.Schema, asRecords(a.batches, convert)}, nil
}

// recordStream is an answer in Arrow's form.
type recordStream struct {
	schema  *arrow.Schema
	records iter.Seq2[arrow.Record, error]
}

func (a *answer) records() *recordStream {
	metadata := arrow.MetadataFrom(map[string]string{
		"eeglake.views":   strings.Join(a.versions(), ","),
		"eeglake.missing": string(frameio.AppendJSONStrings(nil, a.missing)),
	})
	schema := arrow.NewSchema(frameio.ArrowSchema(a.fields).Fields(), &metadata)
	return &recordStream{schema, asRecords(a.batches, frameio.ArrowRecord)}
}

func asRecords[T any](batches iter.Seq2[T, error], convert func(T) arrow.Record) iter.Seq2[arrow.Record, error] {
	return func(yield func(arrow.Record, error) bool) {
		for batch, err := range batches {
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(convert(batch), nil) {
				return
			}
		}
	}
}

func (r *recordStream) send(stream flight.DataStreamWriter) error {
	w := flight.NewRecordWriter(stream, ipc.WithSchema(r.schema))
	for record, err := range r.records {
		if err == nil {
			err = w.Write(record)
		}
		if err != nil {
			return err
		}
	}
	return w.Close()
}
