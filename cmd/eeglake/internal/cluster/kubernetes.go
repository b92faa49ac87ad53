package cluster

import (
	"context"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// LocalImage is the name under which deploy/Dockerfile says to build the image. No registry has it.
const LocalImage = "eeglake:latest"

// caBundleInPod is where the template mounts the private CAs.
const caBundleInPod = "/etc/eeglake/ca.pem"

// manifest is what the template needs besides the job.
type manifest struct {
	Job
	Mounts      []mount
	Environment map[string]string
	CABundle    string
	User, Group int
	Groups      []int
}

type mount struct {
	Path     string
	ReadOnly bool
}

// Kubernetes writes the manifest of an Indexed Job. Its pods get this process's S3 settings but no
// credentials, and reach local paths as this user, with this user's groups.
func Kubernetes(ctx context.Context, w io.Writer, job Job) error {
	m := manifest{Job: job, User: os.Getuid(), Group: os.Getgid()}
	usesS3 := false
	for i, location := range append([]string{job.Lake}, job.Inputs...) {
		if !filepath.IsAbs(location) {
			usesS3 = true
		} else if !slices.ContainsFunc(m.Mounts, func(other mount) bool { return other.Path == location }) {
			m.Mounts = append(m.Mounts, mount{Path: location, ReadOnly: i > 0})
		}
	}
	var err error
	if m.Groups, err = os.Getgroups(); err != nil {
		return fmt.Errorf("cannot list this user's groups: %w", err)
	}
	if usesS3 {
		if err := m.addS3Settings(ctx); err != nil {
			return err
		}
	}
	return write(w, "kubernetes.tmpl", m)
}

func (m *manifest) addS3Settings(ctx context.Context) (err error) {
	if m.Environment, err = bucket.Environment(ctx); err != nil {
		return err
	}
	path := m.Environment["AWS_CA_BUNDLE"]
	if path == "" {
		return nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("AWS_CA_BUNDLE: %w", err)
	}
	m.Environment["AWS_CA_BUNDLE"] = caBundleInPod
	m.CABundle = certificatesIn(text)
	return nil
}

// certificatesIn leaves out any private key that shares their file.
func certificatesIn(bundle []byte) string {
	var certificates strings.Builder
	for block, rest := pem.Decode(bundle); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			certificates.Write(pem.EncodeToMemory(block))
		}
	}
	return certificates.String()
}
