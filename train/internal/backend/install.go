package backend

import (
	"archive/zip"
	"cmp"
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/fetch"
)

const (
	publicIndex  = "https://pypi.org/simple"
	maxIndexPage = 16 << 20
	indexOption  = fault.Option("index-url")
)

// client is a variable so that tests need not wait between retries.
var client fetch.Client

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

	var done, total int64
	for _, wheel := range wheels {
		total += wheel.Size
	}
	received := func(bytes int64) {
		done += bytes
		if progress != nil {
			progress(min(done, total), total) // a wheel may have to be fetched twice
		}
	}
	archive := filepath.Join(staging, "wheel")
	unpacked := filepath.Join(staging, "unpacked")
	for _, wheel := range wheels {
		if err := wheel.download(ctx, cmp.Or(index, publicIndex), archive, received); err != nil {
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

func (w Wheel) download(ctx context.Context, index, target string, received func(int64)) error {
	address, err := w.find(ctx, index)
	if err != nil {
		return err
	}
	_, err = client.Download(ctx, fetch.File{URL: address, Path: target, SHA256: w.SHA256, Size: w.Size, Received: received})
	return withRemedy(err, address)
}

var linkPattern = regexp.MustCompile(`(?i)href\s*=\s*["']([^"']+)`)

// find returns the wheel's address from its project's page, a list of links as PEP 503 defines it.
func (w Wheel) find(ctx context.Context, index string) (string, error) {
	if !fetch.IsURL(index) {
		return "", fault.Errorf(fault.BadInput, "%s must be an http or https address, as pip's is", indexOption)
	}
	project, _, _ := strings.Cut(w.File, "-")
	address := strings.TrimRight(index, "/") + "/" + strings.ReplaceAll(project, "_", "-") + "/"
	page, from, err := client.Page(ctx, address, maxIndexPage)
	if err != nil {
		return "", withRemedy(err, address)
	}
	for _, match := range linkPattern.FindAllSubmatch(page, -1) {
		link, err := from.Parse(html.UnescapeString(string(match[1])))
		if err == nil && path.Base(link.Path) == w.File {
			return link.String(), nil
		}
	}
	return "", fault.Errorf(fault.NotFound, "%s does not list it; try another %s", from.Redacted(), indexOption)
}

// withRemedy adds the way out to a failure of the server or the network.
func withRemedy(err error, address string) error {
	remote, ok := errors.AsType[*fetch.RemoteError](err)
	switch {
	case !ok:
		return err
	case errors.As(err, new(*fetch.ChecksumError)):
		return fault.Errorf(fault.Unavailable, "%w, so nothing was installed; try again, or another %s", err, indexOption)
	case remote.Status != "":
		u, _ := url.Parse(address) // it was requested, so it parses
		return fault.Errorf(fault.Unavailable, "%s answers %s; check %s", u.Redacted(), remote.Status, indexOption)
	}
	return fault.Errorf(fault.Unavailable, "%w; check the network, or name a mirror with %s", err, indexOption)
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
