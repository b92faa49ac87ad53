package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

const (
	quietStart  = 2 * time.Second // work shorter than this logs no progress
	logInterval = 10 * time.Second
)

// progress shows how far a job is: as a bar on a terminal, else as a line now and then.
// It is safe for concurrent use.
type progress struct {
	title  string
	first  atomic.Pointer[mark] // the pace counts from here, as a job may compile or resume first
	detail atomic.Pointer[string]

	mu      sync.Mutex
	out     io.Writer
	bars    *mpb.Progress // nil without a terminal
	bar     *mpb.Bar
	nextLog time.Time
}

type mark struct {
	at   time.Time
	done int64
}

// startProgress begins a display, through which notef and warn print until stop is called.
func (a *app) startProgress(title string) (p *progress, stop func()) {
	p = &progress{title: title, out: a.stderr, nextLog: time.Now().Add(quietStart)}
	p.detail.Store(new(""))
	if f, ok := a.stderr.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		return p, func() {}
	}
	p.bars = mpb.New(mpb.WithOutput(a.stderr), mpb.WithWidth(24))
	p.bar = p.bars.AddBar(0,
		mpb.PrependDecorators(decor.Name(title)),
		mpb.AppendDecorators(decor.Any(func(s decor.Statistics) string { return p.status(s.Current, s.Total) })))
	a.stderr = p.bars
	return p, sync.OnceFunc(func() {
		p.bar.Abort(true)
		p.bars.Wait()
		a.stderr = p.out
	})
}

// set reports that done of total units are finished; total is 0 while it is unknown.
func (p *progress) set(done, total int64, detail string) {
	p.detail.Store(&detail)
	if first := p.first.Load(); done > 0 && (first == nil || done < first.done) {
		p.first.Store(&mark{time.Now(), done})
	}
	if p.bar != nil {
		p.bar.SetTotal(total, false)
		p.bar.SetCurrent(done)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if now := time.Now(); now.After(p.nextLog) {
		p.nextLog = now.Add(logInterval)
		fmt.Fprintf(p.out, "%s: %s\n", p.title, p.status(done, total))
	}
}

// count is set without a detail, in the shape of the packages' progress callbacks.
func (p *progress) count(done, total int64) { p.set(done, total, "") }

func (p *progress) status(done, total int64) string {
	text := fmt.Sprint(done)
	if total > 0 {
		text = fmt.Sprintf("%d%%", 100*done/total)
	}
	if detail := *p.detail.Load(); detail != "" {
		text += ", " + printable(detail)
	}
	if first := p.first.Load(); first != nil && first.done < done && done < total {
		left := time.Duration(float64(time.Since(first.at)) * float64(total-done) / float64(done-first.done))
		text += fmt.Sprintf(", %s left", left.Round(time.Second))
	}
	return text
}
