package explorer

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
)

// gate lets in those who have the token. A browser cannot send it as a header, so it gives it once
// in a form, and gets a cookie. The cookie is derived from the token: it opens the explorer and not
// the API, holds on every replica, and ends when the token changes.
type gate struct{ cookie, pass string }

func newGate(token string) *gate {
	if token == "" {
		return nil
	}
	// Servers on one host see each other's cookies, so each token has a name of its own.
	return &gate{cookie: "eeglake_" + derive(token, "name")[:8], pass: derive(token, "pass")}
}

func derive(token, purpose string) string {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte("eeglake explorer " + purpose))
	return hex.EncodeToString(mac.Sum(nil))
}

func (g *gate) isPass(text string) bool  { return hmac.Equal([]byte(text), []byte(g.pass)) }
func (g *gate) isToken(text string) bool { return g.isPass(derive(strings.TrimSpace(text), "pass")) }

// guard shows strangers the form in place of any page. The form posts to that page's own address.
func (g *gate) guard(pages http.Handler) http.Handler {
	if g == nil {
		return pages
	}
	return http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodPost:
			g.signInOrOut(w, r)
		case g.admits(r):
			pages.ServeHTTP(w, r)
		default:
			askForToken(w, "")
		}
	}))
}

func (g *gate) admits(r *http.Request) bool {
	if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok {
		return g.isToken(token)
	}
	cookie, err := r.Cookie(g.cookie)
	return err == nil && g.isPass(cookie.Value)
}

func (g *gate) signInOrOut(w http.ResponseWriter, r *http.Request) {
	const longestForm = 16 << 10
	r.Body = http.MaxBytesReader(w, r.Body, longestForm)
	cookie := &http.Cookie{Name: g.cookie, Path: "/", HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode}
	switch {
	case r.PostFormValue("leave") != "":
		cookie.MaxAge = -1
	case g.isToken(r.PostFormValue("token")):
		cookie.Value = g.pass
	default:
		askForToken(w, "That is not the token.")
		return
	}
	http.SetCookie(w, cookie)
	// With two slashes, the address would name another host.
	http.Redirect(w, r, "/"+strings.TrimLeft(r.URL.RequestURI(), "/"), http.StatusSeeOther)
}

func askForToken(w http.ResponseWriter, problem string) {
	w.Header().Set("WWW-Authenticate", "Bearer")
	p := &page{template: "signin", status: http.StatusUnauthorized, Kind: "This lake needs a token", Name: "Sign in"}
	p.Content = problem
	p.write(w)
}
