package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// guard decides who is answered at all.
type guard struct {
	loopback   bool
	allowHosts []string
	tokenHash  []byte // nil without a token; comparing hashes takes the same time for any length
}

func newGuard(o Options) guard {
	host, _, _ := net.SplitHostPort(o.Address)
	g := guard{loopback: isLoopback(host), allowHosts: o.AllowHosts}
	if o.Token != "" {
		hash := sha256.Sum256([]byte(o.Token))
		g.tokenHash = hash[:]
	}
	return g
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// checkHost keeps a web page from reading the lake through a name that it points at 127.0.0.1.
func (g guard) checkHost(r *http.Request) *failure {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	allowed := slices.ContainsFunc(g.allowHosts, func(name string) bool { return strings.EqualFold(name, host) })
	if !g.loopback || isLoopback(host) || allowed {
		return nil
	}
	return failuref(http.StatusForbidden,
		"the host %.100q is not this server's; use localhost, or start it with --allow-host", host)
}

func (g guard) checkToken(r *http.Request) *failure {
	if g.tokenHash == nil {
		return nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	hash := sha256.Sum256([]byte(token))
	if strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(hash[:], g.tokenHash) == 1 {
		return nil
	}
	return failuref(http.StatusUnauthorized, "send the server's token in the header `Authorization: Bearer TOKEN`")
}
