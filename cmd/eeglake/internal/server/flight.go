package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/lake"
)

// flightService answers Flight's reading calls. The others, DoPut among them, are unimplemented.
type flightService struct {
	flight.BaseFlightServer
	*Server
}

func (s *Server) newFlight() http.Handler {
	server := grpc.NewServer(grpc.MaxRecvMsgSize(int(s.limits.SpineBytes)),
		grpc.UnaryInterceptor(s.interceptUnary), grpc.StreamInterceptor(s.interceptStream))
	flight.RegisterFlightServiceServer(server, &flightService{Server: s})
	return server
}

func (s *Server) interceptUnary(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	var reply any
	err := s.flightCall(ctx, info.FullMethod, func(ctx context.Context) (err error) {
		reply, err = next(ctx, req)
		return err
	})
	return reply, err
}

func (s *Server) interceptStream(srv any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
	return s.flightCall(stream.Context(), info.FullMethod, func(ctx context.Context) error {
		return next(srv, streamWithContext{stream, ctx})
	})
}

type streamWithContext struct {
	grpc.ServerStream
	ctx context.Context
}

func (s streamWithContext) Context() context.Context { return s.ctx }

var flightCodes = map[int]codes.Code{
	http.StatusBadRequest:            codes.InvalidArgument,
	http.StatusUnauthorized:          codes.Unauthenticated,
	http.StatusForbidden:             codes.PermissionDenied,
	http.StatusNotFound:              codes.NotFound,
	http.StatusGone:                  codes.NotFound,
	http.StatusRequestEntityTooLarge: codes.InvalidArgument,
	http.StatusUnprocessableEntity:   codes.InvalidArgument,
	statusClientGone:                 codes.Canceled,
	http.StatusInternalServerError:   codes.Internal,
	http.StatusNotImplemented:        codes.Unimplemented,
	http.StatusServiceUnavailable:    codes.DeadlineExceeded,
}

// flightCall runs a call within the time limit, counts it, and gives its error a status.
func (s *Server) flightCall(ctx context.Context, method string, call func(context.Context) error) (err error) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, s.limits.StreamTime)
	defer cancel()
	defer func() {
		// Unlike net/http, gRPC lets a panic end the program.
		if cause := recover(); cause != nil {
			s.options.Warn(fmt.Sprintf("panic in %s: %v\n%s", method, cause, debug.Stack()))
			err = fmt.Errorf("%s failed: %v", method, cause)
		}
		outcome := http.StatusOK
		if status.Code(err) == codes.Unimplemented {
			err = failuref(http.StatusNotImplemented, "the server is read-only, and has no %s", path.Base(method))
		}
		if err != nil {
			f := s.classify(cmp.Or(ctx.Err(), err))
			outcome = f.status
			err = status.Error(flightCodes[f.status], f.message)
		}
		s.metrics.observe(path.Base(method), outcome, time.Since(start))
	}()
	return call(ctx)
}

// refuseFlight answers as gRPC does when a call fails before its first message.
func refuseFlight(w http.ResponseWriter, f *failure) {
	w.Header().Set("Content-Type", "application/grpc")
	w.Header().Set("Grpc-Status", strconv.Itoa(int(flightCodes[f.status])))
	w.Header().Set("Grpc-Message", url.PathEscape(f.message))
}

// ListFlights offers each view and dataset as a whole. One that cannot be read is left out, and logged.
func (f *flightService) ListFlights(_ *flight.Criteria, stream flight.FlightService_ListFlightsServer) error {
	for _, kind := range []lake.Kind{lake.View, lake.Dataset} {
		names, err := f.lake.Names(stream.Context(), kind)
		if err != nil {
			return err
		}
		for _, name := range names {
			descriptor := &flight.FlightDescriptor{Type: flight.DescriptorPATH, Path: []string{string(kind), name}}
			info, err := f.GetFlightInfo(stream.Context(), descriptor)
			if err != nil {
				f.options.Warn(err.Error())
			} else if err := stream.Send(info); err != nil {
				return err
			}
		}
	}
	return nil
}

// GetFlightInfo describes the path [view, NAME] or [dataset, NAME], or a command that is a ticket.
func (f *flightService) GetFlightInfo(ctx context.Context, descriptor *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	ticket, rows, err := f.ticketFor(ctx, descriptor)
	if err != nil {
		return nil, err
	}
	records, err := f.redeem(ctx, ticket)
	if err != nil {
		return nil, err
	}
	return &flight.FlightInfo{
		Schema: flight.SerializeSchema(records.schema, memory.DefaultAllocator), FlightDescriptor: descriptor,
		Endpoint: []*flight.FlightEndpoint{{Ticket: &flight.Ticket{Ticket: ticket}}}, TotalRecords: rows, TotalBytes: -1,
	}, nil
}

// GetSchema is GetFlightInfo's schema.
func (f *flightService) GetSchema(ctx context.Context, descriptor *flight.FlightDescriptor) (*flight.SchemaResult, error) {
	info, err := f.GetFlightInfo(ctx, descriptor)
	return &flight.SchemaResult{Schema: info.GetSchema()}, err
}

// DoGet streams what a ticket asks for.
func (f *flightService) DoGet(ticket *flight.Ticket, stream flight.FlightService_DoGetServer) error {
	records, err := f.redeem(stream.Context(), ticket.GetTicket())
	if err != nil {
		return err
	}
	return records.send(stream)
}

// DoExchange joins views to the spine that the client sends. It answers once it has all of that,
// so a client need not read while it writes.
func (f *flightService) DoExchange(stream flight.FlightService_DoExchangeServer) error {
	var q struct {
		joinRequest
		Time string `json:"time"`
	}
	first, err := stream.Recv()
	if err != nil {
		return badRequestf("a join starts with its command: %v", err)
	}
	if err := f.decodeTicket(first.GetFlightDescriptor().GetCmd(), &q); err != nil {
		return err
	}
	spine, err := f.readSpine(&replay{first, stream})
	if err != nil {
		return badRequestf("cannot read the spine, which may have up to %d bytes: %v", f.limits.SpineBytes, err)
	}
	a, err := f.join(stream.Context(), q.joinRequest, spine, q.Time)
	if err != nil {
		return err
	}
	return a.records().send(stream)
}

func (f *flightService) readSpine(messages flight.DataStreamReader) (frame.Frame, error) {
	// Twice the limit leaves room for the padding of small buffers.
	allocator := &budgetAllocator{memory.DefaultAllocator, 2 * f.limits.SpineBytes}
	reader, err := flight.NewRecordReader(messages, ipc.WithAllocator(allocator))
	if err != nil {
		return nil, err
	}
	source, err := frameio.ArrowSource(reader.Schema(), reader)
	if err != nil {
		return nil, err
	}
	if len(source.Fields) < reader.Schema().NumFields() {
		return nil, errors.New("its columns may only hold text, numbers, booleans, times and lists of numbers")
	}
	return frame.Collect(source.Fields, source.Batches)
}

// replay hands back a message that was read ahead, unless that only had the descriptor.
type replay struct {
	first *flight.FlightData
	rest  flight.DataStreamReader
}

func (r *replay) Recv() (*flight.FlightData, error) {
	if first := r.first; len(first.GetDataHeader()) > 0 {
		r.first = nil
		return first, nil
	}
	return r.rest.Recv()
}

// budgetAllocator stops a small compressed message from unpacking without end. Arrow's readers turn
// its panic into an error.
type budgetAllocator struct {
	memory.Allocator
	left int64
}

func (a *budgetAllocator) Allocate(size int) []byte {
	a.left -= int64(size)
	if a.left < 0 {
		panic("it is too large once unpacked")
	}
	return a.Allocator.Allocate(size)
}

func (a *budgetAllocator) Reallocate(size int, old []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, old)
	return grown
}
