package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// readBody decodes a request's JSON body over the defaults in dst.
func (s *Server) readBody(r *http.Request, dst any) error {
	tooLarge := failuref(http.StatusRequestEntityTooLarge, "the body is above the limit of %d bytes", s.limits.BodyBytes)
	if r.ContentLength > s.limits.BodyBytes {
		return tooLarge
	}
	body, err := io.ReadAll(r.Body)
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge
	} else if err != nil {
		return badRequestf("cannot read the body: %v", err)
	}
	return decodeStrictly(body, dst)
}

// decodeStrictly refuses what encoding/json would pass over: unknown keys, trailing text, and
// nulls, which in a vector would silently become zeros.
func decodeStrictly(text []byte, dst any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(dst)
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mistyped.Field != "" {
		return badRequestf("%s cannot be a JSON %.100s", mistyped.Field[strings.LastIndexByte(mistyped.Field, '.')+1:], mistyped.Value)
	} else if err != nil {
		return badRequestf("the request is not the JSON object that %s describes: %.300v", openAPIPath, err)
	}
	if len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0 {
		return badRequestf("the request has text after its JSON object")
	}
	if bytes.Contains(text, []byte("null")) {
		for tokens := json.NewDecoder(bytes.NewReader(text)); err == nil; {
			var token json.Token
			token, err = tokens.Token()
			if err == nil && token == nil {
				return badRequestf("the request holds a null; leave out what has no value")
			}
		}
	}
	return nil
}

// integer is an int that may be written as 10.0, as JSON Schema allows and some languages do.
type integer int

func (n *integer) UnmarshalJSON(text []byte) error {
	x, err := strconv.ParseFloat(string(text), 64)
	if err != nil || x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return fmt.Errorf("%.50s is not a whole number", text)
	}
	*n = integer(x)
	return nil
}

// readQuery sets the targets from the URL's parameters of those names. A list repeats its name.
func readQuery(r *http.Request, targets map[string]any) error {
	parameters, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return badRequestf("cannot read the URL's parameters: %v", err)
	}
	for name, values := range parameters {
		valid := len(values) == 1
		switch target := targets[name].(type) {
		case nil:
			return badRequestf("this route has no parameter %.100q", name)
		case *[]string:
			*target = values
			valid = true
		case *string:
			*target = values[0]
		case *bool:
			*target = values[0] == "true"
			valid = valid && (values[0] == "true" || values[0] == "false")
		case *int:
			*target, err = strconv.Atoi(values[0])
		case *float64:
			*target, err = strconv.ParseFloat(values[0], 64)
			valid = valid && !math.IsNaN(*target) && !math.IsInf(*target, 0)
		}
		if err != nil || !valid {
			return badRequestf("the parameter %s cannot be %.100q", name, strings.Join(values, " and "))
		}
	}
	return nil
}

// readSelection reads a GET's parameters or a POST's body into request, of which q is a part. more
// has the other parameters.
func (s *Server) readSelection(r *http.Request, request any, q *selection, more map[string]any) (err error) {
	if r.Method == http.MethodPost {
		err = s.readBody(r, request)
	} else {
		more["key"] = &q.Keys
		more["column"] = &q.Columns
		more["where"] = &q.Where
		more["limit"] = (*int)(&q.Limit)
		more["recording"] = &q.Recording
		more["from"] = &q.From
		more["to"] = &q.To
		if err = readQuery(r, more); err == nil {
			err = checkBounds(bound{"the number of keys in a URL", len(q.Keys), 0, maxKeysInURL})
		}
	}
	if err != nil {
		return err
	}
	return checkBounds(bound{"limit", int(q.Limit), 1, maxRows})
}
