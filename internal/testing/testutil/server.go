package testutil

import (
	"bytes"
	"fmt"
	"net"
	"os/exec"
	"testing"
	"time"
)

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	OK(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// Listens reports whether anything accepts connections at address.
func Listens(address string) bool {
	conn, err := net.Dial("tcp", address)
	return err == nil && conn.Close() == nil
}

// Serve starts a server that lasts until the test ends, and waits until it is ready.
func Serve(t testing.TB, cmd *exec.Cmd, ready func() bool) error {
	var output bytes.Buffer
	cmd.Stdout = &output
	cmd.Stderr = &output
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	stop := func() {
		_ = cmd.Process.Kill()
		<-exited
	}
	t.Cleanup(stop)
	deadline := time.After(3 * time.Minute)
	for pause := 10 * time.Millisecond; !ready(); pause += 5 * time.Millisecond {
		select {
		case <-exited:
			return fmt.Errorf("%s ended:\n%s", cmd.Path, &output)
		case <-deadline:
			stop()
			return fmt.Errorf("%s does not get ready:\n%s", cmd.Path, &output)
		case <-time.After(pause):
		}
	}
	return nil
}
