package main

import (
	"context"
	"io"
	"net"
	"strings"
	"time"
)

// A load is some clients that all do the same, until ctx ends.
type load struct {
	clients int
	name    string
	run     func(ctx context.Context, address string)
}

const (
	askForAll = "GET /v1/datasets/eeg/windows?where=true&limit=10000 HTTP/1.1\r\nHost: localhost\r\n\r\n"
	startBody = "POST /v1/views/power/rows HTTP/1.1\r\nHost: localhost\r\nContent-Length: 8000000\r\n\r\n"
)

var loads = []load{
	{0, "others", nil},
	{12, "ask for 90 MB and never read", sendAndRead(askForAll, 0)},
	{12, "read it at 10 kB a second", sendAndRead(askForAll, 1000)},
	{12, "send 7 of 8 MB and stop", sendAndRead(startBody+strings.Repeat(" ", 7e6), 0)},
	{8, "send the costliest filter", sendFilter("any(1..40000, # + start_s < 0)")},
	{8, "send a filter beyond the limit", sendFilter("any(1..190000, " + strings.Repeat("#+", 300) + "start_s<0)")},
}

// sendAndRead sends text, and then reads that many bytes ten times a second.
func sendAndRead(text string, bytes int64) func(context.Context, string) {
	return func(ctx context.Context, address string) {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		_, err = io.WriteString(conn, text)
		for ; err == nil && ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
			_, err = io.CopyN(io.Discard, conn, bytes)
		}
	}
}

func sendFilter(filter string) func(context.Context, string) {
	return func(ctx context.Context, address string) {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			post(ctx, address, "/v1/views/power/rows", `{"where": "`+filter+`"}`)
		}
	}
}
