// Package browsertest drives a real Chromium for the tests of the reports and the explorer.
//
// A test fails if a page throws, breaks its security policy, or asks for anything but a file or a
// loopback address. With EEGLAKE_SCREENSHOTS set to a folder, [Tab.CheckLooks] leaves pictures there.
package browsertest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// patience ends the wait for something that will never come. No test relies on it to pass.
const patience = 2 * time.Minute

// Tab is a browser with one tab. Its methods fail the test on any error.
type Tab struct {
	t   *testing.T
	ctx context.Context
}

// Start opens a browser with an empty profile, which lasts as long as the test.
func Start(t *testing.T) *Tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU, chromedp.StartTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root, it does not start otherwise
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, cancel := chromedp.NewContext(allocator)
	var watchers sync.WaitGroup
	t.Cleanup(func() {
		cancel()
		release()
		watchers.Wait()
	})
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}

	messages := chromedp.Console(ctx)
	requests := chromedp.Events(ctx, network.RequestWillBeSent)
	watchers.Go(func() {
		for m, err := range messages {
			// Tests ask for error pages on purpose, and check the status themselves.
			errorPage := strings.HasPrefix(m.Text, "Failed to load resource") && !strings.Contains(m.URL, "/static/")
			if err == nil && (m.IsException() || m.Type == "error") && !errorPage {
				t.Errorf("in the browser: %s", m)
			}
		}
	})
	watchers.Go(func() {
		for r, err := range requests {
			if err == nil && !isLocal(r.Request.URL) {
				t.Errorf("the page asked for %s", r.Request.URL)
			}
		}
	})
	tab := &Tab{t, ctx}
	tab.look(wide, light)
	return tab
}

func findChromium(t *testing.T) string {
	t.Helper()
	testutil.Slow(t)
	for _, name := range []string{os.Getenv("EEGLAKE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testutil.Missing(t, "needs Chromium: put it on the PATH, or name it in EEGLAKE_CHROMIUM")
	return ""
}

func isLocal(url string) bool {
	url = strings.TrimPrefix(url, "blob:")
	return strings.HasPrefix(url, "file:") || strings.HasPrefix(url, "data:") || strings.HasPrefix(url, "http://127.0.0.1:")
}

func run[T any](tab *Tab, what string, action chromedp.Action[T]) T {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		tab.t.Fatalf("%s: %v", what, err)
	}
	return result
}

// Eval returns the value of a JavaScript expression.
func Eval[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	return run(tab, expression, chromedp.Evaluate[T](expression))
}

// Open loads a page and returns its status.
func (tab *Tab) Open(url string) int {
	tab.t.Helper()
	return int(run(tab, "opening "+url, chromedp.NavigateResponse(url)).Status)
}

// Texts returns the text of each element that a selector finds, with its spaces tidied.
func (tab *Tab) Texts(selector string) []string {
	tab.t.Helper()
	const texts = `[...document.querySelectorAll(%q)].map(e => e.textContent.trim().replace(/\s+/g, " "))`
	return Eval[[]string](tab, fmt.Sprintf(texts, selector))
}

// Expect fails unless an element that the selector finds has each text.
func (tab *Tab) Expect(selector string, texts ...string) {
	tab.t.Helper()
	all := strings.Join(tab.Texts(selector), "\n")
	for _, text := range texts {
		if !strings.Contains(all, text) {
			tab.t.Errorf("%s lacks %q; it has:\n%.2000s", selector, text, all)
		}
	}
}

// Press types keys, such as text or those of chromedp/kb, into whatever has the focus.
func (tab *Tab) Press(keys string) {
	tab.t.Helper()
	run(tab, fmt.Sprintf("pressing %q", keys), chromedp.KeyEvent(keys))
}

// Follow does something that makes the page show new content, with or without loading anew, and
// waits until it does.
func (tab *Tab) Follow(do func()) {
	tab.t.Helper()
	Eval[bool](tab, `document.querySelector("main").old = true`)
	do()
	tab.WaitFor(`document.readyState == "complete" && !document.querySelector("main").old`)
}

// WaitFor waits until a JavaScript expression is true.
func (tab *Tab) WaitFor(condition string) {
	tab.t.Helper()
	run(tab, "waiting for "+condition, chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			// An error only means that the page is between two documents.
			if done, err := chromedp.Evaluate[bool](condition)(ctx, target); done && err == nil {
				return nil
			}
		}
		return ctx.Err()
	}))
}

// The widths and colour schemes in which pages are checked.
const (
	wide, narrow = 1360, 390
	light, dark  = "light", "dark"
)

func (tab *Tab) look(width int64, scheme string) {
	tab.t.Helper()
	run(tab, "resizing", chromedp.EmulateViewport(width, 1000))
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(tab.ctx, emulation.SetEmulatedMedia,
		emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		tab.t.Fatal(err)
	}
}

// CheckLooks fails if the page scrolls sideways on a wide or a narrow screen, or ignores the
// colour scheme. name is that of its screenshots.
func (tab *Tab) CheckLooks(name string) {
	tab.t.Helper()
	backgrounds := map[string]string{}
	for _, width := range []int64{narrow, wide} {
		for _, scheme := range []string{dark, light} {
			tab.look(width, scheme)
			if excess := Eval[int](tab, `document.documentElement.scrollWidth - innerWidth`); excess > 0 {
				tab.t.Errorf("%s is %d pixels too wide for a screen of %d", name, excess, width)
			}
			backgrounds[scheme] = Eval[string](tab, `getComputedStyle(document.body).backgroundColor`)
			tab.screenshot(fmt.Sprintf("%s-%d-%s.png", name, width, scheme))
		}
	}
	if backgrounds[light] == backgrounds[dark] {
		tab.t.Errorf("%s has the background %s in both colour schemes", name, backgrounds[dark])
	}
}

func (tab *Tab) screenshot(file string) {
	tab.t.Helper()
	if folder := os.Getenv("EEGLAKE_SCREENSHOTS"); folder != "" {
		if err := os.WriteFile(filepath.Join(folder, file), run(tab, "taking "+file, chromedp.FullScreenshot(100)), 0o644); err != nil {
			tab.t.Fatal(err)
		}
	}
}
