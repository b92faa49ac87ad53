package backend

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// serveWheel adds a wheel to an index below /simple, and returns its pin.
func serveWheel(t *testing.T, mux *http.ServeMux, project, plugin string, members ...string) Wheel {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range members {
		member, err := archive.Create(name)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(member, "content of ", name)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	file := strings.ReplaceAll(project, "-", "_") + "-1.0-py3-none-any.whl"
	mux.HandleFunc("/simple/"+project+"/", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<a href="../../files/old.whl">old</a> <a href="../../files/%s?a=1&amp;b=2#sha256=0">new</a>`, file)
	})
	mux.HandleFunc("/files/"+file, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(data.Bytes()) })
	return Wheel{file, int64(data.Len()), fmt.Sprintf("%x", sha256.Sum256(data.Bytes())), plugin}
}

func newIndex(t *testing.T) (mux *http.ServeMux, url, cache string) {
	client.FirstPause = time.Microsecond
	mux = http.NewServeMux()
	cache = t.TempDir()
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	t.Setenv("EEGLAKE_CACHE", cache)
	t.Setenv("PJRT_PLUGIN_LIBRARY_PATH", "")
	return mux, server.URL + "/simple", cache
}

func TestInstallPutsThePluginWhereOpenLooks(t *testing.T) {
	mux, index, _ := newIndex(t)
	wheel := serveWheel(t, mux, "some-plugin", cpuPlugin, "a/b/"+cpuPlugin, "a/README")
	if _, err := locate(CPU); err == nil || hasXLA && !strings.Contains(err.Error(), "doctor --install cpu") {
		t.Fatalf("before the installation: %v", err)
	}
	var done, total int64
	path, err := Install(t.Context(), CPU, []Wheel{wheel}, index, func(d, t int64) {
		done = d
		total = t
	})
	if err != nil {
		t.Fatal(err)
	}
	if done != wheel.Size || total != wheel.Size {
		t.Errorf("progress ended at %d of %d, want %d", done, total, wheel.Size)
	}
	if !hasXLA {
		return
	}
	if found, err := locate(CPU); err != nil || found != path {
		t.Errorf("locate = %q, %v, want %q", found, err, path)
	}
	if _, err := Open(CPU); err == nil || !strings.Contains(err.Error(), "does not start") {
		t.Errorf("opening a file that is no plugin: %v", err)
	}
}

func TestInstallLaysCUDAOutAsGoXLADoes(t *testing.T) {
	mux, index, cache := newIndex(t)
	wheels := []Wheel{
		serveWheel(t, mux, "gpu-plugin", cudaPlugin, "jax_plugins/xla_cuda12/"+cudaPlugin),
		serveWheel(t, mux, "gpu-libraries", "", "nvidia/cudnn/lib/libcudnn.so.9", "nvidia/cuda_nvcc/bin/ptxas", "info/RECORD"),
	}
	if _, err := Install(t.Context(), CUDA, wheels, index, nil); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"pjrt_c_api_cuda_plugin.so", "cudnn/lib/libcudnn.so.9", "cuda_nvcc/bin/ptxas", "bin/ptxas"} {
		if info, err := os.Stat(filepath.Join(cache, "xla", "nvidia", name)); err != nil || info.Size() == 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAFailedInstallLeavesNothing(t *testing.T) {
	mux, index, cache := newIndex(t)
	good := serveWheel(t, mux, "some-plugin", cpuPlugin, cpuPlugin)
	altered := good
	unlisted := good
	unknown := good
	altered.SHA256 = strings.Repeat("0", 64)
	unlisted.File = "some_plugin-2.0.whl"
	unknown.File = "other-1.0.whl"
	for want, wheels := range map[string][]Wheel{
		"SHA-256":          {good, altered},
		"does not list it": {unlisted},
		"404":              {unknown},
		"hold no plugin":   {serveWheel(t, mux, "empty", cpuPlugin, "README")},
	} {
		if _, err := Install(t.Context(), CPU, wheels, index, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		if left, _ := os.ReadDir(filepath.Join(cache, "xla")); len(left) > 0 {
			t.Errorf("after %q, %v is left", want, left)
		}
	}
}
