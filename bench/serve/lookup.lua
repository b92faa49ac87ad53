-- For wrk: POSTs the body that follows `--`, with a random key of the given number in place of KEY.
local requests = {}

function init(args)
  for i = 1, tonumber(args[2]) do
    local body = args[1]:gsub("KEY", string.format("w%07d", i - 1))
    requests[i] = wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, body)
  end
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local e = summary.errors
  print(string.format('{"per_second": %f, "p99_ms": %f, "errors": %d}', summary.requests / summary.duration * 1e6,
    latency:percentile(99) / 1000, e.connect + e.read + e.write + e.status + e.timeout))
end
