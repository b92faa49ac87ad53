package main

import (
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type lockedText struct {
	sync.Mutex
	text strings.Builder
}

func (l *lockedText) Write(p []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(p)
}

func TestProgressWithoutATerminal(t *testing.T) {
	for want, work := range map[string]func(a *app){
		"": func(a *app) {
			_, stop := a.startProgress("gc")
			time.Sleep(time.Second)
			stop()
			time.Sleep(time.Minute)
		},
		"gc: working, 2s so far\ngc: working, 12s so far\n": func(a *app) {
			_, stop := a.startProgress("gc")
			defer stop()
			time.Sleep(15 * time.Second)
		},
		"embed: working, 2s so far\nembed: 30%, loss 1, 14s left\nembed: 100%, 22s so far\n": func(a *app) {
			p, stop := a.startProgress("embed")
			defer stop()
			time.Sleep(8 * time.Second) // as if compiling, which must not count for the pace
			p.count(1, 10)
			time.Sleep(3 * time.Second)
			p.set(3, 10, "loss 1")
			time.Sleep(5 * time.Second)
			p.count(10, 10)
			time.Sleep(10 * time.Second)
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			var stderr lockedText
			a := &app{stdout: io.Discard, stderr: &stderr}
			work(a)
			if stderr.text.String() != want {
				t.Errorf("got:\n%swant:\n%s", &stderr.text, want)
			}
		})
	}
}
