package bucket

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/signer"
)

// dialect lies between minio-go and the network. It adds to a request what this bucket needs and
// minio-go cannot send with every call, and then signs it again.
type dialect struct {
	store *s3Store
	next  http.RoundTripper

	// The make of the store, which its replies tell.
	isGoogle, isMinIO, isSeaweed atomic.Bool
}

func (d *dialect) RoundTrip(r *http.Request) (*http.Response, error) {
	r, err := d.amend(r)
	if err != nil {
		return nil, err
	}
	response, err := d.next.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	if response.Header.Get("X-Guploader-Uploadid") != "" {
		d.isGoogle.Store(true)
	}
	if response.Header.Get("Server") == "MinIO" {
		d.isMinIO.Store(true)
	}
	if strings.HasPrefix(response.Header.Get("Server"), "SeaweedFS") {
		d.isSeaweed.Store(true)
	}
	return response, nil
}

func (d *dialect) amend(r *http.Request) (*http.Request, error) {
	s := d.store
	host := regionalHost(r.URL.Host, s.region)
	encrypt := len(s.encryption) > 0 && startsObject(r)
	googleCreate := d.isGoogle.Load() && r.Method == http.MethodPut && r.Header.Get("If-None-Match") == "*"
	// SeaweedFS says that it has encoded the keys of uploads, and has not.
	plainKeys := d.isSeaweed.Load() && r.Method == http.MethodGet && r.URL.Query().Has("uploads")
	if host == r.URL.Host && !encrypt && !googleCreate && !plainKeys && !s.requesterPays {
		return r, nil
	}
	keys, err := s.identity.retrieve(r.Context())
	if err != nil {
		return nil, err
	}
	r = r.Clone(r.Context())
	r.URL.Host = host
	r.Host = host
	if s.requesterPays {
		r.Header.Set("X-Amz-Request-Payer", "requester")
	}
	if encrypt {
		maps.Copy(r.Header, s.encryption)
	}
	if plainKeys {
		query := r.URL.Query()
		query.Del("encoding-type")
		r.URL.RawQuery = query.Encode()
	}
	if googleCreate {
		createOnGoogle(r, keys, time.Now().UTC())
		return r, nil
	}
	return signer.SignV4(*r, keys.AccessKeyID, keys.SecretAccessKey, keys.SessionToken, s.region), nil
}

// startsObject reports whether r puts a whole object, or begins one in parts.
func startsObject(r *http.Request) bool {
	query := r.URL.Query()
	return r.Method == http.MethodPut && !query.Has("uploadId") || r.Method == http.MethodPost && query.Has("uploads")
}

// regionalHost corrects minio-go, which takes us-east-1's host for any region that is newer than itself.
func regionalHost(host, region string) string {
	bucket, isDefault := strings.CutSuffix(host, "s3."+defaultRegion+".amazonaws.com")
	switch {
	case !isDefault:
		return host
	case strings.HasPrefix(region, "cn-"):
		return bucket + "s3." + region + ".amazonaws.com.cn"
	case strings.HasPrefix(region, "eusc-"):
		return bucket + "s3." + region + ".amazonaws.eu"
	}
	return bucket + "s3." + region + ".amazonaws.com"
}

// createOnGoogle words a conditional write for Cloud Storage, which ignores If-None-Match there. It refuses
// a request that has both its own headers and Amazon's, so the signature has to be of its own kind too.
func createOnGoogle(r *http.Request, keys credentials.Value, now time.Time) {
	const algorithm, payload = "GOOG4-HMAC-SHA256", "UNSIGNED-PAYLOAD"
	stamp := now.Format("20060102T150405Z")
	scope := []string{now.Format("20060102"), "auto", "storage", "goog4_request"}
	for _, name := range []string{"If-None-Match", "X-Amz-Date", "X-Amz-Content-Sha256"} {
		r.Header.Del(name)
	}
	signed := map[string]string{"x-goog-content-sha256": payload, "x-goog-date": stamp, "x-goog-if-generation-match": "0"}
	for name, value := range signed {
		r.Header.Set(name, value)
	}
	signed["host"] = r.Host
	names := slices.Sorted(maps.Keys(signed))

	lines := []string{r.Method, r.URL.EscapedPath(), r.URL.RawQuery}
	for _, name := range names {
		lines = append(lines, name+":"+signed[name])
	}
	lines = append(lines, "", strings.Join(names, ";"), payload)
	digest := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	toSign := fmt.Sprintf("%s\n%s\n%s\n%x", algorithm, stamp, strings.Join(scope, "/"), digest)
	signature := []byte("GOOG4" + keys.SecretAccessKey)
	for _, part := range append(scope, toSign) {
		mac := hmac.New(sha256.New, signature)
		mac.Write([]byte(part))
		signature = mac.Sum(nil)
	}
	r.Header.Set("Authorization", fmt.Sprintf("%s Credential=%s/%s, SignedHeaders=%s, Signature=%x",
		algorithm, keys.AccessKeyID, strings.Join(scope, "/"), strings.Join(names, ";"), signature))
}
