package browsertest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// pointIn returns a point on the screen, at a share of an element's width and half way down.
func (tab *Tab) pointIn(selector string, across float64) (x, y float64) {
	tab.t.Helper()
	at := Eval[[2]float64](tab, fmt.Sprintf(`{
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		[box.x + box.width * %g, box.y + box.height / 2];
	}`, selector, across))
	return at[0], at[1]
}

// Click moves the mouse to the first element that a selector finds, and clicks.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	run(tab, "clicking "+selector, chromedp.MouseClickXY(tab.pointIn(selector, 0.5)))
}

// Drag moves the pressed mouse across an element, from one share of its width to another.
func (tab *Tab) Drag(selector string, from, to float64) {
	tab.t.Helper()
	start, y := tab.pointIn(selector, from)
	end, _ := tab.pointIn(selector, to)
	for _, event := range []input.DispatchMouseEventParams{
		{Type: input.DispatchMouseEventTypeMousePressed, X: start, ClickCount: 1},
		{Type: input.DispatchMouseEventTypeMouseMoved, X: (start + end) / 2},
		{Type: input.DispatchMouseEventTypeMouseMoved, X: end},
		{Type: input.DispatchMouseEventTypeMouseReleased, X: end, ClickCount: 1},
	} {
		event.Y = y
		event.Button = input.MouseButtonLeft
		tab.dispatch(event)
	}
}

// Wheel turns the mouse's wheel over the middle of an element; negative pixels are away from the user.
func (tab *Tab) Wheel(selector string, pixels float64) {
	tab.t.Helper()
	x, y := tab.pointIn(selector, 0.5)
	tab.dispatch(input.DispatchMouseEventParams{Type: input.DispatchMouseEventTypeMouseWheel, X: x, Y: y, DeltaX: 1, DeltaY: pixels})
}

func (tab *Tab) dispatch(event input.DispatchMouseEventParams) {
	tab.t.Helper()
	if _, err := chromedp.Call(tab.ctx, input.DispatchMouseEvent, event); err != nil {
		tab.t.Fatal(err)
	}
}

// Download clicks a link, and returns the path of the file of that name once the browser has saved it.
func (tab *Tab) Download(selector, name string) string {
	tab.t.Helper()
	folder := tab.t.TempDir()
	allow := browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: folder}
	if _, err := chromedp.Call(tab.ctx, browser.SetDownloadBehavior, allow); err != nil {
		tab.t.Fatal(err)
	}
	tab.Click(selector)
	path := filepath.Join(folder, name)
	run(tab, "waiting for "+name, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			if info, err := os.Stat(path); err == nil && info.Size() > 0 {
				return nil
			}
		}
		return ctx.Err()
	}))
	return path
}
