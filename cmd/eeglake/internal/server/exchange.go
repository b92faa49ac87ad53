package server

import (
	"context"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/eeglake/eeglake/internal/where"
)

const (
	// A body or a reply of this size needs no reservation, and a larger one moves in such pieces.
	pieceBytes = 256 << 10
	// How long a client may take over a piece while others wait for its memory. One that reads a
	// stream may pause to work on a batch.
	httpPatience   = 2 * time.Second
	streamPatience = 10 * time.Second

	// costlySteps is the work for one row from which a filter has to take the costly lane.
	costlySteps = 200
	// bodyCopies is how often a body is in memory: as it came, and decoded.
	bodyCopies = 4
)

// A lane is turns to work and memory for replies. Costly filters have one to themselves, so that they
// hold up only each other.
type lane struct {
	turns   chan struct{} // has an element for each scan, search or join that is running
	replies *budget
}

// An exchange is one request and its reply, with the memory that they hold. It is the handlers' ResponseWriter.
type exchange struct {
	http.ResponseWriter
	body, reply share
	lane        *lane
	isFlight    bool
	writeLimit  time.Duration // for a piece of an HTTP reply
}

type exchangeKey struct{}

// begin puts a request under the server's budgets. The caller ends the exchange.
func (s *Server) begin(w http.ResponseWriter, r *http.Request, isFlight bool) (*exchange, *http.Request) {
	x := &exchange{ResponseWriter: w, lane: &s.ordinary, isFlight: isFlight, writeLimit: s.limits.Time}
	x.body.patience = httpPatience
	x.reply.patience = httpPatience
	x.body.cutOff = x.cutOff
	x.reply.cutOff = x.cutOff
	longest := s.limits.BodyBytes
	if isFlight {
		x.reply.patience = streamPatience
		longest = s.limits.SpineBytes
	}
	r = r.WithContext(context.WithValue(r.Context(), exchangeKey{}, x))
	if r.ContentLength < 0 || r.ContentLength > pieceBytes {
		if r.ContentLength > 0 {
			longest = min(longest, r.ContentLength)
		}
		r.Body = &meteredBody{ReadCloser: r.Body, share: &x.body, reserve: func() error {
			ctx, cancel := context.WithTimeout(r.Context(), s.limits.Time)
			defer cancel()
			return s.bodies.reserve(ctx, &x.body, bodyCopies*longest)
		}}
	}
	return x, r
}

func (x *exchange) end() {
	x.body.settle(0)
	x.reply.settle(0)
}

func (x *exchange) cutOff() {
	past := time.Unix(1, 0)
	controller := http.NewResponseController(x.ResponseWriter)
	_ = controller.SetReadDeadline(past) // these fail only if the connection is gone already
	_ = controller.SetWriteDeadline(past)
}

func exchangeOf(ctx context.Context) *exchange { return ctx.Value(exchangeKey{}).(*exchange) }

// admit chooses a request's lane by its filter, and waits until there is memory for its reply.
func (s *Server) admit(ctx context.Context, filter string, size replySize) error {
	x := exchangeOf(ctx)
	if where.Steps(filter) > costlySteps {
		x.lane = &s.costly
	}
	bytes := size.asJSON()
	if x.isFlight {
		bytes = size.asArrow()
	}
	if bytes <= pieceBytes {
		return nil
	}
	return x.lane.replies.reserve(ctx, &x.reply, int64(bytes))
}

// replySize bounds an answer before it is made.
type replySize struct {
	rowBytes  int // of the values
	rows      int // 0 for any number
	batchRows int // that are held at once; 0 for all
}

func (r replySize) held() int {
	if r.rows == 0 || r.batchRows != 0 && r.batchRows < r.rows {
		return r.batchRows * r.rowBytes
	}
	return r.rows * r.rowBytes
}

// asJSON counts the whole text, in which a float's 4 bytes become up to 14.
func (r replySize) asJSON() int { return r.held() + min(r.rows*r.rowBytes, maxAnswerBytes)*14/4 }

// asArrow counts the batch that is being sent and the next, each also as a message.
func (r replySize) asArrow() int {
	if r.batchRows == 0 {
		return 2 * r.held()
	}
	return 4 * r.held()
}

func (x *exchange) Write(p []byte) (written int, err error) {
	defer x.reply.stopWaiting()
	for piece := range slices.Chunk(p, pieceBytes) {
		if len(p) > pieceBytes && !x.isFlight {
			_ = http.NewResponseController(x.ResponseWriter).SetWriteDeadline(time.Now().Add(x.writeLimit)) // as in cutOff
		}
		x.reply.startWaiting()
		n, err := x.ResponseWriter.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// Flush implements [http.Flusher], which gRPC needs.
func (x *exchange) Flush() {
	x.reply.startWaiting()
	defer x.reply.stopWaiting()
	_ = http.NewResponseController(x.ResponseWriter).Flush() // the next write fails too
}

// meteredBody reserves memory once a body proves to be large.
type meteredBody struct {
	io.ReadCloser
	share   *share
	reserve func() error
	read    int64
}

func (b *meteredBody) Read(p []byte) (int, error) {
	if b.read >= pieceBytes && b.share.budget == nil {
		if err := b.reserve(); err != nil {
			return 0, err
		}
		b.share.startWaiting()
	}
	n, err := b.ReadCloser.Read(p)
	if (b.read+int64(n))/pieceBytes > b.read/pieceBytes {
		b.share.startWaiting()
	}
	b.read += int64(n)
	if err != nil {
		b.share.stopWaiting()
		b.share.settle(bodyCopies * b.read)
	}
	return n, err
}

// growFor makes room at once for the rest of a long list, of which dst has some. Growing step by
// step would leave several times its size as garbage.
func growFor(dst []byte, written, limit int) []byte {
	if len(dst) < 4*pieceBytes || cap(dst)-len(dst) > 2*len(dst)/written {
		return dst
	}
	rest := (limit - written + 1) * (len(dst) / written)
	return append(make([]byte, 0, len(dst)+rest+rest/16+pieceBytes), dst...)
}
