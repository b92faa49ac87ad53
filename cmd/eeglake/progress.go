package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/session"
)

const (
	quietStart  = 2 * time.Second // work shorter than this logs no progress
	logInterval = 10 * time.Second

	clientInterval = 250 * time.Millisecond
)

// progress shows how far a job is: as a bar on a terminal, else as a line now and then. Both go by
// the clock, so they also show while the job has nothing to report. It is safe for concurrent use.
type progress struct {
	title   string
	started time.Time
	bar     *mpb.Bar // nil without a terminal

	mu          sync.Mutex
	done, total int64
	detail      string
	first       mark // the pace counts from here, as a job may compile or resume first
}

type mark struct {
	at   time.Time
	done int64
}

// startProgress begins a display, through which notef and warn print until stop is called.
func (a *app) startProgress(title string) (p *progress, stop func()) {
	p = &progress{title: title, started: time.Now()}
	if a.caller != nil {
		return p, p.showTo(a.caller.Client)
	}
	stderr, ok := a.stderr.(*os.File)
	if !ok || !term.IsTerminal(int(stderr.Fd())) {
		return p, p.logTo(a.stderr)
	}
	bars := mpb.New(mpb.WithOutput(stderr), mpb.WithWidth(24))
	p.bar = bars.AddBar(0,
		mpb.PrependDecorators(decor.Name(printable(title))),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return p.status() })))
	a.stderr = bars
	return p, sync.OnceFunc(func() {
		p.bar.Abort(true)
		bars.Wait()
		a.stderr = stderr
	})
}

func (p *progress) logTo(out io.Writer) (stop func()) {
	return repeat(quietStart, logInterval, func() { fmt.Fprintf(out, "%s: %s\n", printable(p.title), p.status()) })
}

// showTo leaves the display to a session's client.
func (p *progress) showTo(client *session.Client) (stop func()) {
	shown := false
	stopShowing := repeat(2*clientInterval, clientInterval, func() {
		p.mu.Lock()
		state := session.Progress{Title: printable(p.title), Done: p.done, Total: p.total, Detail: printable(p.detail)}
		p.mu.Unlock()
		client.Show(state)
		shown = true
	})
	return sync.OnceFunc(func() {
		stopShowing()
		if shown {
			client.Show(session.Progress{Ended: true})
		}
	})
}

// repeat calls do after a first wait, and then at an interval, until stop returns.
func repeat(first, interval time.Duration, do func()) (stop func()) {
	stopped := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for wait := first; ; wait = interval {
			select {
			case <-time.After(wait):
				do()
			case <-stopped:
				return
			}
		}
	})
	return sync.OnceFunc(func() {
		close(stopped)
		running.Wait()
	})
}

// set reports that done of total units are finished; total is 0 while it is unknown.
func (p *progress) set(done, total int64, detail string) {
	p.mu.Lock()
	if p.first.done == 0 || done < p.first.done {
		p.first = mark{time.Now(), done}
	}
	p.done = done
	p.total = total
	p.detail = detail
	p.mu.Unlock()
	if p.bar != nil {
		p.bar.SetTotal(total, false)
		p.bar.SetCurrent(done)
	}
}

// count is set without a detail, in the shape of the packages' progress callbacks.
func (p *progress) count(done, total int64) { p.set(done, total, "") }

func (p *progress) status() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	text := "working"
	if p.total > 0 {
		text = fmt.Sprintf("%d%%", 100*p.done/p.total)
	} else if p.done > 0 && p.detail == "" {
		text = wholeNumber(p.done) + " done"
	}
	if p.detail != "" {
		text += ", " + printable(p.detail)
	}
	if p.first.done < p.done && p.done < p.total {
		left := time.Duration(float64(time.Since(p.first.at)) * float64(p.total-p.done) / float64(p.done-p.first.done))
		return fmt.Sprintf("%s, %s left", text, max(left.Round(time.Second), time.Second))
	}
	return fmt.Sprintf("%s, %s so far", text, time.Since(p.started).Truncate(time.Second))
}
