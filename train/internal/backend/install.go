package backend

import (
	"archive/zip"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

const publicIndex = "https://pypi.org/simple"

// Install downloads wheels from a package index and returns the path of the plugin among them.
// They are unpacked aside and moved into place together, so a failure leaves nothing half installed.
func Install(ctx context.Context, name string, wheels []Wheel, index string, progress func(done, total int64)) (string, error) {
	folder, err := installFolder(name)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(filepath.Dir(folder), 0o755); err != nil {
		return "", err
	}
	staging, err := os.MkdirTemp(filepath.Dir(folder), ".install-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(staging)

	counter := &byteCounter{report: progress}
	for _, wheel := range wheels {
		counter.total += wheel.Size
	}
	archive := filepath.Join(staging, "wheel")
	unpacked := filepath.Join(staging, "unpacked")
	for _, wheel := range wheels {
		if err := wheel.download(ctx, cmp.Or(index, publicIndex), archive, counter); err != nil {
			return "", fmt.Errorf("downloading %s: %w", wheel.File, err)
		}
		if err := wheel.unpack(archive, unpacked, pluginFile(name)); err != nil {
			return "", fmt.Errorf("unpacking %s: %w", wheel.File, err)
		}
	}
	if _, err := os.Stat(filepath.Join(unpacked, pluginFile(name))); err != nil {
		return "", fmt.Errorf("the wheels hold no plugin: %w", err)
	}
	if err := os.RemoveAll(folder); err != nil {
		return "", err
	}
	return filepath.Join(folder, pluginFile(name)), os.Rename(unpacked, folder)
}

func (w Wheel) download(ctx context.Context, index, target string, counter io.Writer) error {
	address, err := w.find(ctx, index)
	if err != nil {
		return err
	}
	response, err := get(ctx, address)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	file, err := os.Create(target)
	if err != nil {
		return err
	}
	hash := sha256.New()
	_, err = io.Copy(io.MultiWriter(file, hash, counter), io.LimitReader(response.Body, w.Size+1))
	if err := cmp.Or(err, file.Close()); err != nil {
		return err
	}
	if sum := hex.EncodeToString(hash.Sum(nil)); sum != w.SHA256 {
		return fmt.Errorf("its SHA-256 is %s, not %s, so nothing was installed; try again, or another --index-url", sum, w.SHA256)
	}
	return nil
}

// find returns the wheel's address from its project's page, a list of links as PEP 503 defines it.
func (w Wheel) find(ctx context.Context, index string) (string, error) {
	project, _, _ := strings.Cut(w.File, "-")
	response, err := get(ctx, strings.TrimRight(index, "/")+"/"+strings.ReplaceAll(project, "_", "-")+"/")
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	page, err := io.ReadAll(io.LimitReader(response.Body, 16<<20))
	if err != nil {
		return "", err
	}
	for _, match := range regexp.MustCompile(`(?i)href\s*=\s*["']([^"']+)`).FindAllSubmatch(page, -1) {
		if link, err := response.Request.URL.Parse(html.UnescapeString(string(match[1]))); err == nil && path.Base(link.Path) == w.File {
			return link.String(), nil
		}
	}
	return "", fmt.Errorf("%s does not list it; try another --index-url", response.Request.URL.Redacted())
}

func get(ctx context.Context, address string) (*http.Response, error) {
	if u, err := url.Parse(address); err != nil || u.Host == "" {
		return nil, errors.New("--index-url must be an http or https address, as pip's is")
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "text/html, */*;q=0.1")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w; check the network, or name a mirror with --index-url", err)
	}
	if response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("%s answers %s; check --index-url", request.URL.Redacted(), response.Status)
	}
	return response, nil
}

// unpack writes the wheel's plugin, or else its folder nvidia, below folder.
func (w Wheel) unpack(archive, folder, plugin string) error {
	reader, err := zip.OpenReader(archive)
	if err != nil {
		return err
	}
	defer reader.Close()
	for _, member := range reader.File {
		name, wanted := strings.CutPrefix(member.Name, "nvidia/")
		if w.Plugin != "" {
			name = plugin
			wanted = path.Base(member.Name) == w.Plugin
		}
		if !wanted || !member.Mode().IsRegular() || !filepath.IsLocal(name) {
			continue
		}
		names := []string{name}
		if path.Base(name) == "ptxas" { // go-xla tells XLA that this folder is CUDA's own
			names = append(names, "bin/ptxas")
		}
		for _, name := range names {
			if err := extract(member, filepath.Join(folder, name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func extract(member *zip.File, target string) error {
	source, err := member.Open()
	if err != nil {
		return err
	}
	defer source.Close()
	if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o755) // some are programs, such as ptxas
	if err != nil {
		return err
	}
	_, err = io.Copy(file, source)
	return cmp.Or(err, file.Close())
}

type byteCounter struct {
	done, total int64
	report      func(done, total int64)
}

func (c *byteCounter) Write(p []byte) (int, error) {
	c.done += int64(len(p))
	if c.report != nil {
		c.report(c.done, c.total)
	}
	return len(p), nil
}
