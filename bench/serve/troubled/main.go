// Command troubled shows how the server answers an ordinary client while a fixed number of others are
// silent, slow or costly, and how much memory it takes meanwhile. It starts the server itself, on loopback.
package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/eeglake/eeglake/bench/internal/peak"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

const key = "synthetic/s0001r0@5000"

// ordinary is what the ordinary client asks for, in turn. The last reply is about 3 MB.
var ordinary = []struct{ path, body string }{
	{"/v1/views/power/rows", `{"keys": ["` + key + `"]}`},
	{"/v1/views/power/search", `{"like": "` + key + `"}`},
	{"/v1/datasets/eeg/windows", `{"limit": 10}`},
}

func main() {
	program := flag.String("program", "bin/eeglake", "the program to measure")
	length := flag.Duration("time", 5*time.Second, "how long each load lasts")
	flag.Parse()
	if err := run(context.Background(), *program, *length); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, program string, length time.Duration) error {
	dir, err := os.MkdirTemp("", "eeglake-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := fill(ctx, dir); err != nil {
		return err
	}
	fmt.Printf("%-36s %19s %19s %19s %7s %8s\n", "median and longest, in ms", "lookup", "search", "10 windows", "errors", "peak MB")
	for _, l := range loads {
		if err := measure(ctx, exec.Command(program, "serve", "--lake", dir, "--listen", "127.0.0.1:0"), l, length); err != nil {
			return fmt.Errorf("%s: %w", l.name, err)
		}
	}
	return nil
}

func fill(ctx context.Context, dir string) error {
	lk, err := lake.Open(ctx, dir)
	if err != nil {
		return err
	}
	layout := shards.Layout{Samples: 1280, Rate: 256}
	for c := range 22 {
		layout.Channels = append(layout.Channels, fmt.Sprint("E", c))
	}
	if _, err := datasettest.Write(ctx, lk, "eeg", datasettest.Options{Layout: layout, Subjects: 10, Windows: 40}); err != nil {
		return err
	}
	_, err = bandpower.Compute(ctx, lk, "eeg", "power", bandpower.Options{})
	return err
}

func measure(ctx context.Context, server *exec.Cmd, l load, length time.Duration) error {
	stdout, err := server.StdoutPipe()
	if err != nil {
		return err
	}
	peak.Reset()
	if err := server.Start(); err != nil {
		return err
	}
	line, _ := bufio.NewReader(stdout).ReadString('\n') // without one, every request fails
	address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(line)

	ctx, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	var troublemakers sync.WaitGroup
	for range l.clients {
		troublemakers.Go(func() { l.run(ctx, address) })
	}
	times, failures := askInTurn(ctx, address)
	troublemakers.Wait()
	_ = server.Process.Kill()
	_ = server.Wait()

	fmt.Printf("%-36s", fmt.Sprint(l.clients, " ", l.name))
	for _, ms := range times {
		slices.Sort(ms)
		fmt.Printf(" %9.1f %9.1f", ms[len(ms)/2], ms[len(ms)-1])
	}
	fmt.Printf(" %7d %8d\n", failures, peak.Megabytes(server.ProcessState))
	return nil
}

// askInTurn returns the milliseconds that each kind of ordinary request took.
func askInTurn(ctx context.Context, address string) (times [][]float64, failures int) {
	times = make([][]float64, len(ordinary))
	for ctx.Err() == nil {
		for i, request := range ordinary {
			start := time.Now()
			if post(context.WithoutCancel(ctx), address, request.path, request.body) != http.StatusOK {
				failures++
			}
			times[i] = append(times[i], 1000*time.Since(start).Seconds())
		}
		time.Sleep(20 * time.Millisecond)
	}
	return times, failures
}

// post returns the status of a reply that was read to its end, or else 0.
func post(ctx context.Context, address, path, body string) int {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+address+path, strings.NewReader(body))
	if err != nil {
		return 0
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		return 0
	}
	return response.StatusCode
}
