package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/eeglake/eeglake/bench/internal/peak"
)

// A measurement is a name and a command line or an address.
type measurement struct{ name, what string }

func (b *bench) measureReading(ctx context.Context) error {
	spine := filepath.Join(b.dir, "spine.csv")
	if err := os.WriteFile(spine, fmt.Appendf(nil, "subject_id,time\n%s,2100-01-01T00:00:00Z\n", b.someone()), 0o644); err != nil {
		return err
	}
	return b.measureCommands(ctx, b.built(), []measurement{
		{"open a stream", "stream tueg --batch 256"},
		{"ls", "ls"},
		{"inspect a dataset", "inspect tueg"},
		{"inspect a view", "inspect emb"},
		{"look up a row", "features get emb " + b.someWindow()},
		{"join one row", "features join spine.csv emb"},
		{"report on a view", "report emb -o view.html"},
		{"report on a dataset", "report tueg -o dataset.html"},
	})
}

// measureUpkeep works on a copy, whose files are hard links.
func (b *bench) measureUpkeep(ctx context.Context) error {
	upkeep := []measurement{
		{"forget", "forget --yes --subject " + b.someone()},
		{"compact a view", "compact emb"},
		{"compact a dataset", "compact tueg"},
		{"gc", "gc --grace 0"},
		{"export a view", "export emb copy/emb.parquet"},
		{"import it again", "features import copy/emb.parquet again"},
	}
	if !b.wantsAny(upkeep) {
		return nil
	}
	copied := filepath.Join(b.dir, "copy")
	if err := os.RemoveAll(copied); err != nil {
		return err
	}
	defer os.RemoveAll(copied)
	if err := linkTree(b.built(), copied); err != nil {
		return err
	}
	return b.measureCommands(ctx, copied, upkeep)
}

func (b *bench) someone() string    { return identityOf(b.files / 2).SubjectID }
func (b *bench) someWindow() string { return identityOf(b.files/2).RecordingID + "@5000" }

func (b *bench) wantsAny(all []measurement) bool {
	for _, m := range all {
		if b.chosen.MatchString(m.name) {
			return true
		}
	}
	return false
}

func linkTree(from, to string) error {
	return fs.WalkDir(os.DirFS(from), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		} else if entry.IsDir() {
			return os.Mkdir(filepath.Join(to, path), 0o755)
		}
		return os.Link(filepath.Join(from, path), filepath.Join(to, path))
	})
}

// start returns the running program, and its stdout.
func (b *bench) start(ctx context.Context, lake, line string) (*exec.Cmd, io.Reader, error) {
	program, err := filepath.Abs(b.program)
	if err != nil {
		return nil, nil, err
	}
	if lake, err = filepath.Abs(lake); err != nil {
		return nil, nil, err
	}
	cmd := exec.CommandContext(ctx, program, append(strings.Fields(line), "--lake", lake)...)
	cmd.Dir = b.dir
	cmd.Stderr = new(strings.Builder)
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return nil, nil, err
	}
	return cmd, stdout, cmd.Start()
}

// measureCommands stops a stream at its first megabyte, which is several batches.
func (b *bench) measureCommands(ctx context.Context, lake string, all []measurement) error {
	for _, m := range all {
		if !b.chosen.MatchString(m.name) {
			continue
		}
		peak.Reset()
		began := time.Now()
		cmd, stdout, err := b.start(ctx, lake, m.what)
		if err != nil {
			return err
		}
		_, ended := io.CopyN(io.Discard, stdout, 1<<20)
		if ended == nil {
			_ = cmd.Process.Kill() // it may have ended by itself
		}
		if err := cmd.Wait(); err != nil && ended != nil {
			return fmt.Errorf("%s: %w\n%s", m.what, err, cmd.Stderr)
		}
		show(m.name, time.Since(began), cmd.ProcessState)
	}
	return nil
}

// measureExplorer asks a new server for each page, so that none profits from another.
func (b *bench) measureExplorer(ctx context.Context) error {
	for _, m := range []measurement{
		{"explorer: home", "/"},
		{"explorer: recordings", "/datasets/tueg"},
		{"explorer: windows", "/datasets/tueg/windows"},
		{"explorer: traces", "/datasets/tueg/read?window=" + b.someWindow()},
		{"explorer: map", "/views/emb"},
	} {
		if !b.chosen.MatchString(m.name) {
			continue
		}
		peak.Reset()
		began := time.Now()
		cmd, stdout, err := b.start(ctx, b.built(), "serve --listen 127.0.0.1:0")
		if err != nil {
			return err
		}
		line, _ := bufio.NewReader(stdout).ReadString('\n') // without one, the request fails
		err = fetch(regexp.MustCompile(`http://127[0-9.:]+`).FindString(line) + m.what)
		took := time.Since(began)
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if err != nil {
			return fmt.Errorf("%s: %w\n%s", m.what, err, cmd.Stderr)
		}
		show(m.name, took, cmd.ProcessState)
	}
	return nil
}

func fetch(url string) error {
	response, err := http.Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", response.Status, page)
	}
	return err
}

func show(name string, took time.Duration, process *os.ProcessState) {
	cpu := process.UserTime() + process.SystemTime()
	fmt.Printf("%-28s %8.2f %8.2f %8d\n", name, took.Seconds(), cpu.Seconds(), peak.Megabytes(process))
}
