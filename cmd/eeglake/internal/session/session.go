// Package session is the program's side of its connection to the Python package, which sends one
// command line after another to the same process.
//
// Both sides send frames: a byte for the kind, the body's length in 8 little-endian bytes, and the body.
//
//	client                       program
//	input, then request    →
//	                       ←     output, warning, note and progress, any number of each
//	                       ←     question
//	answer                 →
//	                       ←     done or failure
//
// The client interrupts a command, and ends the session, by closing its side. The protocol is
// private: a wheel holds both ends of it.
package session

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"sync"

	"github.com/eeglake/eeglake/internal/fault"
)

// The kinds of frame.
const (
	kindInput    = 'i' // what the next command reads as its standard input
	kindRequest  = 'r' // a Request, as JSON
	kindAnswer   = 'a'
	kindOutput   = 'o' // a part of the command's standard output
	kindWarning  = 'w'
	kindNote     = 'n'
	kindProgress = 'p' // a Progress, as JSON
	kindQuestion = 'q'
	kindDone     = 'd'
	kindFailure  = 'f' // kind and message, as JSON
)

const (
	headerBytes   = 9
	maxHeldBytes  = 256 << 10
	maxFrameBytes = 1 << 38
)

// A Request is one command.
type Request struct {
	Args []string `json:"args"`
	// Names are the client's words for those flags that it does not merely spell with underscores.
	Names map[string]string `json:"names"`
	Input []byte            `json:"-"`
}

// Progress is the state of one of a command's displays.
type Progress struct {
	Title  string `json:"title"`
	Done   int64  `json:"done"`
	Total  int64  `json:"total"` // 0 while it is unknown
	Detail string `json:"detail"`
	Ended  bool   `json:"ended"`
}

// A Client is the process at the other end. It is safe for concurrent use. What cannot be sent to
// it is dropped, since the client has then gone, and that ends the command.
type Client struct {
	received chan frame

	mu   sync.Mutex
	out  io.Writer
	held []byte // output that waits for more, since Arrow writes in many small parts
}

type frame struct {
	kind byte
	body []byte
}

// NewClient returns a client that is only written to.
func NewClient(out io.Writer) *Client { return &Client{out: out} }

// Serve calls run for each request, until the client closes its side. That cancels run's context.
// run ends by calling [Client.Finish].
func Serve(ctx context.Context, conn io.ReadWriter, run func(context.Context, *Client, Request)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c := NewClient(conn)
	c.received = make(chan frame)
	go func() { // a read cannot be cancelled, so this may last as long as the process
		defer cancel()
		c.receive(ctx, bufio.NewReader(conn))
	}()
	var input []byte
	for {
		select {
		case <-ctx.Done():
			return nil
		case f := <-c.received:
			if f.kind == kindInput {
				input = f.body
				continue
			}
			request := Request{Input: input}
			input = nil
			if f.kind != kindRequest || json.Unmarshal(f.body, &request) != nil || len(request.Args) == 0 {
				return fault.Errorf(fault.Unsupported, "the client sent no request; it may be of another version than the program")
			}
			run(ctx, c, request)
		}
	}
}

func (c *Client) receive(ctx context.Context, in io.Reader) {
	var head [headerBytes]byte
	for {
		_, err := io.ReadFull(in, head[:])
		size := binary.LittleEndian.Uint64(head[1:])
		if err != nil || size > maxFrameBytes {
			return
		}
		body := make([]byte, size)
		if _, err := io.ReadFull(in, body); err != nil {
			return
		}
		select {
		case c.received <- frame{head[0], body}:
		case <-ctx.Done():
			return
		}
	}
}

// send holds output back until another kind of frame follows, or there is much of it.
func (c *Client) send(kind byte, body []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if kind == kindOutput && len(c.held)+len(body) <= maxHeldBytes {
		c.held = append(c.held, body...)
		return nil
	}
	var first []byte
	if len(c.held) > 0 {
		first = append(header(kindOutput, len(c.held)), c.held...)
		c.held = c.held[:0]
	}
	if _, err := c.out.Write(append(first, header(kind, len(body))...)); err != nil || len(body) == 0 {
		return err
	}
	_, err := c.out.Write(body)
	return err
}

func header(kind byte, size int) []byte {
	return binary.LittleEndian.AppendUint64([]byte{kind}, uint64(size))
}

func (c *Client) sendJSON(kind byte, value any) {
	body, _ := json.Marshal(value) // strings and integers
	_ = c.send(kind, body)
}

type frameWriter struct {
	client *Client
	kind   byte
}

func (w frameWriter) Write(p []byte) (int, error) {
	if err := w.client.send(w.kind, p); err != nil {
		return 0, fmt.Errorf("writing to the client: %w", err)
	}
	return len(p), nil
}

// Output stands for a command's stdout.
func (c *Client) Output() io.Writer { return frameWriter{c, kindOutput} }

// Notes stands for a command's stderr.
func (c *Client) Notes() io.Writer { return frameWriter{c, kindNote} }

// Warn sends what the client raises as a warning.
func (c *Client) Warn(message string) { _ = c.send(kindWarning, []byte(message)) }

// Show sends the state of a progress display.
func (c *Client) Show(p Progress) { c.sendJSON(kindProgress, p) }

// Ask has the client compute something, and waits for it. Only one question may be open at a time.
func (c *Client) Ask(ctx context.Context, question []byte) ([]byte, error) {
	_ = c.send(kindQuestion, question)
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case f := <-c.received:
		if f.kind != kindAnswer {
			return nil, fault.Errorf(fault.Unsupported, "the client sent no answer; it may be of another version than the program")
		}
		return f.body, nil
	}
}

// Finish ends a command, which has failed unless err is nil.
func (c *Client) Finish(err error, spelling Spelling) {
	if err == nil {
		_ = c.send(kindDone, nil)
		return
	}
	c.sendJSON(kindFailure, map[string]string{"kind": string(fault.KindOf(err)), "message": spelling.Error(err)})
}
