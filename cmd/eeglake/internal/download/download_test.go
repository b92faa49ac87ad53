package download

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/fetch"
)

const (
	first  = "S001/S001R01.edf"
	second = "S002/S002R01.edf"
)

func content(path string) []byte { return bytes.Repeat([]byte(path+"\n"), 100) }

// mirror is a PhysioNet on loopback. A request goes to disturb first, which may answer it.
type mirror struct {
	set     Set
	paths   []string
	dir     string
	opts    Options
	disturb func(w http.ResponseWriter, r *http.Request, path string) bool

	mu       sync.Mutex
	requests []string // of data files: the path and any range
	warnings []string
}

func newMirror(t *testing.T, name string, paths ...string) *mirror {
	set, err := Find(name)
	if err != nil {
		t.Fatal(err)
	}
	m := &mirror{set: set, paths: paths, dir: t.TempDir()}
	server := httptest.NewServer(m)
	t.Cleanup(server.Close)
	m.opts = Options{BaseURL: server.URL + "/files/", client: fetch.Client{FirstPause: time.Microsecond}}
	m.opts.Warn = func(message string) { m.warnings = append(m.warnings, message) }
	return m
}

func (m *mirror) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path := strings.TrimPrefix(r.URL.Path, "/files/"+m.set.slug+"/1.0.0/")
	if path != sumsName {
		m.mu.Lock()
		m.requests = append(m.requests, strings.TrimSpace(path+" "+r.Header.Get("Range")))
		m.mu.Unlock()
	}
	switch {
	case m.disturb != nil && m.disturb(w, r, path):
	case path == sumsName:
		for _, path := range m.paths {
			fmt.Fprintf(w, "%x %s\n", sha256.Sum256(content(path)), path)
		}
	case slices.Contains(m.paths, path) && !strings.Contains(r.RequestURI, "+"):
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content(path)))
	default:
		http.NotFound(w, r)
	}
}

func (m *mirror) fetch(t *testing.T) Result {
	t.Helper()
	result, err := Fetch(t.Context(), m.set, m.dir, m.opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func (m *mirror) put(t *testing.T, path string, data []byte) {
	t.Helper()
	path = filepath.Join(m.dir, path)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, data, 0o666)); err != nil {
		t.Fatal(err)
	}
}

// requireFiles checks that the folder holds these files, intact, and nothing else.
func (m *mirror) requireFiles(t *testing.T, want ...string) {
	t.Helper()
	got := make(map[string]bool)
	err := fs.WalkDir(os.DirFS(m.dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			data, _ := os.ReadFile(filepath.Join(m.dir, path))
			got[path] = true
			if !bytes.Equal(data, content(path)) {
				t.Errorf("%s has the wrong content", path)
			}
		}
		return err
	})
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(maps.Keys(got))); err != nil || diff != "" {
		t.Errorf("files (-want +got): %v\n%s", err, diff)
	}
}

func TestChoosesSubjectsAndRuns(t *testing.T) {
	for name, files := range map[string]struct{ wanted, others []string }{
		"eegmmidb": {
			[]string{"RECORDS", "S002/S002R01.edf", "S002/S002R01.edf.event"},
			[]string{"S002/S002R10.edf", "S020/S020R01.edf"},
		},
		"sleep-edfx": {
			[]string{
				"SC-subjects.xls", "sleep-cassette/SC4021E0-PSG.edf", "sleep-cassette/SC4021EH-Hypnogram.edf",
				"sleep-telemetry/ST7021J0-PSG.edf",
			},
			[]string{"sleep-cassette/SC4022E0-PSG.edf", "sleep-cassette/SC4011E0-PSG.edf"},
		},
		"chbmit": {
			[]string{"SUBJECT-INFO", "chb02/chb02-summary.txt", "chb02/chb02_01+.edf"},
			[]string{"chb02/chb02_02.edf", "chb17/chb17-summary.txt"},
		},
		"eegmat": {[]string{"subject-info.csv", "Subject02_1.edf"}, []string{"Subject02_2.edf", "Subject20_1.edf"}},
		"erpbci": {[]string{"README", "s02/rc01.edf"}, []string{"s02/rc02.edf", "s12/rc01.edf"}},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMirror(t, name, slices.Concat(files.wanted, files.others)...)
			m.opts.Subjects = []int{2, 500}
			m.opts.Runs = []int{1}
			m.fetch(t)
			m.requireFiles(t, files.wanted...)
			if len(m.warnings) != 1 || !strings.Contains(m.warnings[0], "no subjects [500]") {
				t.Errorf("warnings: %q", m.warnings)
			}

			m.opts.Subjects = nil
			m.opts.Runs = nil
			m.requests = nil
			got := m.fetch(t)
			if got.Present != len(files.wanted) || got.Downloaded != len(files.others) || len(m.requests) != got.Downloaded {
				t.Errorf("the second run gave %+v after the requests %q", got, m.requests)
			}
			m.requireFiles(t, m.paths...)
		})
	}
}

func TestPicksUpWhatIsOnDisk(t *testing.T) {
	whole := content(first)
	for name, c := range map[string]struct {
		path     string
		data     []byte
		requests []string
		warnings int
	}{
		"half a part":    {first + ".part", whole[:500], []string{first + " bytes=500-"}, 0},
		"a whole part":   {first + ".part", whole, []string{first + " bytes=1700-"}, 0},
		"a damaged part": {first + ".part", []byte("junk"), []string{first + " bytes=4-", first}, 0},
		"a damaged file": {first, whole[1:], []string{first}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMirror(t, "eegmmidb", first)
			m.put(t, c.path, c.data)
			m.fetch(t)
			m.requireFiles(t, first)
			if !slices.Equal(m.requests, c.requests) || len(m.warnings) != c.warnings {
				t.Errorf("requests %q, warnings %q", m.requests, m.warnings)
			}
		})
	}
}

func TestSurvivesABadLine(t *testing.T) {
	var count atomic.Int64
	for name, disturb := range map[string]func(http.ResponseWriter, *http.Request) bool{
		"ignores ranges": func(w http.ResponseWriter, _ *http.Request) bool {
			_, _ = w.Write(content(first))
			return true
		},
		"is busy at first": func(w http.ResponseWriter, _ *http.Request) bool {
			busy := count.Add(1) < fetch.Attempts
			if busy {
				w.WriteHeader(http.StatusServiceUnavailable)
			}
			return busy
		},
		"drops after every 100 bytes": func(w http.ResponseWriter, r *http.Request) bool {
			var offset int
			_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &offset)
			rest := content(first)[offset:]
			w.Header().Set("Content-Length", fmt.Sprint(len(rest)))
			w.WriteHeader(http.StatusPartialContent)
			_, _ = w.Write(rest[:min(100, len(rest))])
			return true
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMirror(t, "eegmmidb", first)
			m.put(t, first+".part", content(first)[:10])
			m.disturb = func(w http.ResponseWriter, r *http.Request, path string) bool { return path == first && disturb(w, r) }
			m.fetch(t)
			m.requireFiles(t, first)
		})
	}
}

func TestOneBadFileDoesNotStopTheRest(t *testing.T) {
	for want, status := range map[string]int{"does not match the SHA-256": 200, "404 Not Found": 404, "500 Internal": 500} {
		m := newMirror(t, "eegmmidb", first, second)
		m.disturb = func(w http.ResponseWriter, _ *http.Request, path string) bool {
			if path == first {
				http.Error(w, "something else", status)
			}
			return path == first
		}
		got := m.fetch(t)
		if len(got.Failed) != 1 || got.Failed[0].Path != first || !strings.Contains(got.Failed[0].Reason, want) {
			t.Errorf("got %+v, want a failure with %q", got, want)
		}
		m.requireFiles(t, second)
	}
}

func TestFetchesInParallel(t *testing.T) {
	m := newMirror(t, "eegmmidb", first, second)
	var arrived atomic.Int64
	both := make(chan struct{})
	m.disturb = func(_ http.ResponseWriter, _ *http.Request, path string) bool {
		if path == sumsName {
			return false
		}
		if arrived.Add(1) == 2 {
			close(both)
		}
		select {
		case <-both:
		case <-time.After(30 * time.Second):
			t.Error("the second file was not asked for while the first was on its way")
		}
		return false
	}
	m.fetch(t)
	m.requireFiles(t, first, second)
}

func TestRefusals(t *testing.T) {
	answer := func(text string) func(*mirror) {
		return func(m *mirror) {
			m.disturb = func(w http.ResponseWriter, _ *http.Request, _ string) bool {
				fmt.Fprintln(w, text)
				return true
			}
		}
	}
	for want, prepare := range map[string]func(*mirror){
		"line 1 is not a SHA-256":        answer("<html>Please log in</html>"),
		"outside the data set":           answer(strings.Repeat("0", 64) + " ../up.edf"),
		"no recording of those subjects": func(m *mirror) { m.opts.Subjects = []int{200} },
		"404 Not Found":                  func(m *mirror) { m.opts.BaseURL += "elsewhere" },
		"must be a URL":                  func(m *mirror) { m.opts.BaseURL = "" },
		"not a directory":                func(m *mirror) { m.put(t, "S001", nil) },
		"sent nothing for": func(m *mirror) {
			m.opts.client.Stall = time.Millisecond
			m.disturb = func(_ http.ResponseWriter, r *http.Request, _ string) bool {
				<-r.Context().Done()
				return true
			}
		},
		"8 files in a row failed": func(m *mirror) {
			for run := range 30 {
				m.paths = append(m.paths, fmt.Sprintf("S002/S002R%02d.edf", run))
			}
			m.disturb = func(_ http.ResponseWriter, _ *http.Request, path string) bool { return path != sumsName }
		},
	} {
		m := newMirror(t, "eegmmidb", first)
		prepare(m)
		if _, err := Fetch(t.Context(), m.set, m.dir, m.opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancelling(t *testing.T) {
	m := newMirror(t, "eegmmidb", first, second)
	ctx, cancel := context.WithCancel(t.Context())
	m.opts.Workers = 1
	m.opts.Progress = func(int64, int64) { cancel() }
	if _, err := Fetch(ctx, m.set, m.dir, m.opts); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	m.requireFiles(t, first)
}

func TestParseNumbers(t *testing.T) {
	if got, err := ParseNumbers("12, 1-3,2"); err != nil || !slices.Equal(got, []int{1, 2, 3, 12}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, text := range []string{"3-1", "a", "-1", "1-", "1-99999999999"} {
		if got, err := ParseNumbers(text); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}
