// Package kubetest runs Kubernetes' API server and Job controller on loopback, and stands in for
// its nodes: there is no container engine, so a pod's container runs as a process.
package kubetest

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// Cluster is a control plane without nodes.
type Cluster struct {
	t          *testing.T
	dir        string
	url, token string
	client     *http.Client
}

// Start runs etcd, kube-apiserver and kube-controller-manager from the PATH, until the test ends.
func Start(t *testing.T) *Cluster {
	c := &Cluster{t: t, dir: t.TempDir(), token: rand.Text()}
	etcd := testutil.FreeAddress(t)
	peer := "http://" + testutil.FreeAddress(t)
	c.serve(func() bool { return testutil.Listens(etcd) }, "etcd", "--data-dir=etcd", "--unsafe-no-fsync",
		"--listen-client-urls=http://"+etcd, "--advertise-client-urls=http://"+etcd,
		"--listen-peer-urls="+peer, "--initial-advertise-peer-urls="+peer, "--initial-cluster=default="+peer)

	key := x509.MarshalPKCS1PrivateKey(testutil.Must(rsa.GenerateKey(rand.Reader, 2048)))
	c.writeFile("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: key})))
	c.writeFile("tokens.csv", c.token+",test,test,system:masters\n")
	api := testutil.FreeAddress(t)
	c.url = "https://" + api
	c.serve(c.isReady, "kube-apiserver", "--etcd-servers=http://"+etcd, "--cert-dir=.", "--token-auth-file=tokens.csv",
		"--bind-address=127.0.0.1", "--secure-port="+strings.TrimPrefix(api, "127.0.0.1:"), "--advertise-address=127.0.0.1",
		"--endpoint-reconciler-type=none", "--service-cluster-ip-range=10.0.0.0/24", "--service-account-issuer="+c.url,
		"--service-account-key-file=key.pem", "--service-account-signing-key-file=key.pem")

	c.writeFile("kubeconfig", fmt.Sprintf(`{"apiVersion": "v1", "kind": "Config", "current-context": "test",
		"contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
		"clusters": [{"name": "test", "cluster": {"server": %q, "certificate-authority": "apiserver.crt"}}],
		"users": [{"name": "test", "user": {"token": %q}}]}`, c.url, c.token))
	c.serve(func() bool { return true }, "kube-controller-manager", "--kubeconfig=kubeconfig", "--controllers=job",
		"--leader-elect=false", "--secure-port=0", "--bind-address=127.0.0.1")
	return c
}

func (c *Cluster) serve(ready func() bool, program string, args ...string) {
	cmd := exec.Command(program, args...)
	cmd.Dir = c.dir
	cmd.Env = []string{"HOME=" + c.dir} // so that it finds no other cluster
	testutil.OK(c.t, testutil.Serve(c.t, cmd, ready))
}

func (c *Cluster) writeFile(name, text string) {
	testutil.OK(c.t, os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o600))
}

func (c *Cluster) isReady() bool {
	roots := x509.NewCertPool()
	certificate, _ := os.ReadFile(filepath.Join(c.dir, "apiserver.crt")) // the server writes it as it starts
	if !roots.AppendCertsFromPEM(certificate) {
		return false
	}
	c.client = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	_, err := c.try(http.MethodGet, "/api/v1/namespaces/default", "", "")
	return err == nil
}

func (c *Cluster) try(method, path, contentType, body string) ([]byte, error) {
	request := testutil.Must(http.NewRequestWithContext(c.t.Context(), method, c.url+path, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", contentType)
	response, err := c.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, fmt.Errorf("%s %s: %s: %s", method, path, response.Status, bytes.TrimSpace(answer))
	}
	return answer, err
}

// collection returns the path of the default namespace's objects of a kind.
func collection(kind string) string {
	if kind == "Job" {
		return "/apis/batch/v1/namespaces/default/jobs"
	}
	return "/api/v1/namespaces/default/" + strings.ToLower(kind) + "s"
}

func (c *Cluster) get(path string, into any) {
	answer, err := c.try(http.MethodGet, path, "", "")
	testutil.OK(c.t, err)
	testutil.OK(c.t, json.Unmarshal(answer, into))
}

// Create makes the objects of a manifest, refusing any unknown field. It returns the name of the first.
func (c *Cluster) Create(manifest string) (name string) {
	c.t.Helper()
	for document := range strings.SplitSeq(manifest, "\n---\n") {
		_, rest, _ := strings.Cut(document, "\nkind: ")
		kind, _, _ := strings.Cut(rest, "\n")
		answer, err := c.try(http.MethodPost, collection(kind)+"?fieldValidation=Strict", "application/yaml", document)
		testutil.OK(c.t, err)
		var created struct{ Metadata struct{ Name string } }
		testutil.OK(c.t, json.Unmarshal(answer, &created))
		if name == "" {
			name = created.Metadata.Name
		}
	}
	return name
}
